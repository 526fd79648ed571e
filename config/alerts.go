package config

// Alerts says which events are sent, and where.
type Alerts struct {
	Webhook string `yaml:"webhook" flag:"webhook" help:"send alerts to this URL"`
}

func defaultAlerts() Alerts { return Alerts{} }

func (a *Alerts) validate() error { return nil }
