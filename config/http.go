package config

// HTTP says where the API and the page are served, and to whom.
type HTTP struct {
	Listen    string `yaml:"listen" flag:"listen" help:"address of the API and the page"`
	PublicURL string `yaml:"public_url" flag:"public-url" help:"the page's address as people reach it, for the links in alerts"`
}

func defaultHTTP() HTTP { return HTTP{Listen: "127.0.0.1:7986"} }

func (h *HTTP) validate() error { return nil }
