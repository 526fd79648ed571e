package api

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"syscall"
	"time"

	"github.com/halley-project/halley/config"
)

const (
	headerTimeout = 10 * time.Second
	idleTimeout   = 2 * time.Minute
	// maxHeaderBytes has room for the longest ids, escaped, and a proxy's cookies.
	maxHeaderBytes = 64 << 10
	// shutdownGrace is how long the answers in progress get when the daemon ends.
	shutdownGrace = 5 * time.Second
)

// A Listener is a bound address that does not answer yet.
type Listener struct {
	socket  *net.TCPListener
	tls     *tls.Config // nil for plain HTTP
	timeout time.Duration
}

// Check returns the error that Listen would give for the settings alone.
func Check(c config.HTTP) error {
	_, _, err := resolve(c)
	return err
}

// resolve returns the address to bind, and the TLS settings if there are any.
func resolve(c config.HTTP) (*net.TCPAddr, *tls.Config, error) {
	address, err := net.ResolveTCPAddr("tcp", c.Listen)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("http.listen: %w", err)
	case !address.IP.IsLoopback() && c.ReadToken.Reveal() == "" && !c.AllowOpen:
		return nil, nil, fmt.Errorf("http.listen: %s is beyond loopback, where anybody could read the history; set --read-token, or --allow-open if that is meant", c.Listen)
	case c.TLSCert == "":
		return address, nil, nil
	}
	pair, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	if err != nil {
		return nil, nil, fmt.Errorf("http.tls_cert and http.tls_key: %w", err)
	}
	return address, &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, nil
}

// Listen binds the address of valid settings. It refuses one beyond loopback
// unless there is a read token, or the settings allow it to be open.
func Listen(c config.HTTP) (*Listener, error) {
	address, secure, err := resolve(c)
	if err != nil {
		return nil, err
	}
	l := &Listener{tls: secure, timeout: time.Duration(c.Timeout)}
	if l.socket, err = net.ListenTCP("tcp", address); errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("http.listen: %s is in use; stop what listens there, or choose another address with --listen", c.Listen)
	} else if err != nil {
		return nil, fmt.Errorf("http.listen: %w", err)
	}
	return l, nil
}

// URL returns the address at which this machine reaches the listener, without a
// final slash.
func (l *Listener) URL() string { return localURL(l.socket.Addr().String(), l.tls != nil) }

// URL returns the address at which this machine reaches a daemon that has these settings.
func URL(c config.HTTP) string { return localURL(c.Listen, c.TLSCert != "") }

func localURL(address string, secure bool) string {
	if host, port, _ := net.SplitHostPort(address); host == "" || net.ParseIP(host).IsUnspecified() {
		address = "localhost:" + port
	}
	if secure {
		return "https://" + address
	}
	return "http://" + address
}

// Close releases the address. It does no harm after Serve.
func (l *Listener) Close() error {
	if err := l.socket.Close(); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

// Serve answers requests until ctx ends, and then returns nil. The requests in
// progress are cancelled with ctx, and get a few seconds to finish their answers.
func (l *Listener) Serve(ctx context.Context, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, TLSConfig: l.tls, MaxHeaderBytes: maxHeaderBytes,
		ReadHeaderTimeout: min(headerTimeout, l.timeout), IdleTimeout: idleTimeout,
		ReadTimeout: l.timeout, WriteTimeout: 2 * l.timeout, // both count from the request's start
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	ended := make(chan error, 1)
	go func() {
		if l.tls != nil {
			ended <- server.ServeTLS(l.socket, "", "")
		} else {
			ended <- server.Serve(l.socket)
		}
	}()
	select {
	case err := <-ended:
		return fmt.Errorf("serve HTTP: %w", errors.Join(err, server.Close()))
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		log.Warn("cutting off slow HTTP clients")
		_ = server.Close() // it can fail only at the socket, which is closed already
	}
	if err := <-ended; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serve HTTP: %w", err)
	}
	return nil
}
