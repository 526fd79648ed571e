package config

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A Receiver is a place that alerts go to. Beside its name, exactly one field is set.
type Receiver struct {
	Name         string                `yaml:"name" help:"names the receiver in rules and metrics"`
	Webhook      *WebhookReceiver      `yaml:"webhook"`
	Slack        *SlackReceiver        `yaml:"slack"`
	Alertmanager *AlertmanagerReceiver `yaml:"alertmanager"`
	Kafka        *KafkaReceiver        `yaml:"kafka"`
	Log          bool                  `yaml:"-"` // of the built-in receiver "log"
}

// A WebhookReceiver takes each alert as JSON, by the rules of Standard Webhooks.
type WebhookReceiver struct {
	URL    URL    `yaml:"url" help:"the address to post to"`
	Secret Secret `yaml:"secret" help:"the signing key, in base64; several, separated by spaces, during a change of keys"`
	Token  Secret `yaml:"token" help:"a bearer token"`
}

// A SlackReceiver is an incoming webhook of Slack, or of a chat that imitates it.
type SlackReceiver struct {
	URL URL `yaml:"url" help:"the incoming webhook's address"`
}

// An AlertmanagerReceiver is one Alertmanager, or one cluster of them.
type AlertmanagerReceiver struct {
	URLs         []URL    `yaml:"urls" help:"the address of every replica"`
	Token        Secret   `yaml:"token" help:"a bearer token"`
	ResolveAfter Duration `yaml:"resolve_after" help:"how long an event's alert fires; keep it above group_wait and group_interval (15m)"`
}

// A KafkaReceiver is a topic that takes each alert as JSON.
type KafkaReceiver struct {
	Topic   string   `yaml:"topic" help:"the topic of alerts"`
	Brokers []string `yaml:"brokers" help:"brokers to start from (those of the input)"`
}

func (r *Receiver) validate() error {
	types := []bool{r.Webhook != nil, r.Slack != nil, r.Alertmanager != nil, r.Kafka != nil}
	if i := slices.Index(types, true); i < 0 || slices.Contains(types[i+1:], true) {
		return fmt.Errorf("name: %q needs exactly one of the keys webhook, slack, alertmanager or kafka", r.Name)
	}
	switch {
	case r.Webhook != nil:
		return r.Webhook.validate()
	case r.Slack != nil && r.Slack.URL.Reveal() == "":
		return errors.New("slack.url: must be set")
	case r.Alertmanager != nil && (len(r.Alertmanager.URLs) == 0 || slices.Contains(r.Alertmanager.URLs, URL{})):
		return errors.New("alertmanager.urls: must list at least one address, and no empty one")
	case r.Alertmanager != nil:
		return validateBearer("alertmanager.token", r.Alertmanager.Token)
	}
	return nil
}

func (w *WebhookReceiver) validate() error {
	if w.URL.Reveal() == "" {
		return errors.New("webhook.url: must be set")
	}
	if err := validateSigningKeys(w.Secret); err != nil {
		return fmt.Errorf("webhook.secret: %w", err)
	}
	return validateBearer("webhook.token", w.Token)
}

func validateSigningKeys(keys Secret) error {
	for key := range strings.FieldsSeq(keys.Reveal()) {
		if raw, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(key, "whsec_")); err != nil || len(raw) == 0 {
			return errors.New(`must be base64, with or without whsec_ in front; make one with "openssl rand -base64 32"`)
		}
	}
	return nil
}

func validateBearer(key string, token Secret) error {
	if strings.ContainsFunc(token.Reveal(), unicode.IsControl) {
		return fmt.Errorf("%s: must be a single line", key)
	}
	return nil
}

func (k *KafkaReceiver) validate(input *Kafka) error {
	sameCluster := len(k.Brokers) == 0 || slices.Equal(k.Brokers, input.Brokers)
	switch {
	case k.Topic == "":
		return errors.New("topic: must be set")
	case len(k.Brokers)+len(input.Brokers) == 0:
		return errors.New("brokers: must be set, as kafka.brokers is not")
	case sameCluster && k.Topic == input.Topic:
		return fmt.Errorf("topic: %q is the topic of records; give alerts their own", k.Topic)
	}
	if err := checkTopic(k.Topic); err != nil {
		return fmt.Errorf("topic: %w", err)
	}
	if err := checkBrokers(k.Brokers); err != nil {
		return fmt.Errorf("brokers: %w", err)
	}
	return nil
}
