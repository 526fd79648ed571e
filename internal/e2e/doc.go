// Package e2e tests the built binary from outside, as processes with files,
// sockets and signals. It has no code of its own.
package e2e
