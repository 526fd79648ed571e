package config

// Kafka says which topic to read or publish to.
type Kafka struct {
	Brokers []string `yaml:"brokers" flag:"kafka-brokers" help:"brokers to start from, as host:port, separated by commas"`
	Topic   string   `yaml:"topic" flag:"kafka-topic" help:"the topic of records"`
}

func defaultKafka() Kafka { return Kafka{} }

func (k *Kafka) validate() error { return nil }
