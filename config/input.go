package config

// Input says how to read records. Whatever is left empty is detected.
type Input struct {
	Format     string `yaml:"format" flag:"format" help:"a preset such as asterisk; detected when left out"`
	Src        string `yaml:"src" flag:"src" help:"the source: a column's name, a JSON path, or a column's number from 1"`
	Dst        string `yaml:"dst" flag:"dst" help:"the destination, named like --src"`
	Time       string `yaml:"time" flag:"time" help:"the time, named like --src"`
	Label      string `yaml:"label" flag:"label" help:"the label, such as a call type or a service, named like --src"`
	TimeFormat string `yaml:"time_format" flag:"time-format" help:"a Go time layout, for when the time is ambiguous"`
	Timezone   string `yaml:"timezone" flag:"timezone" help:"the zone of times that name none, such as Europe/Copenhagen (UTC)"`
}

func (in *Input) validate() error { return nil }
