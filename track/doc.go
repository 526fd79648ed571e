// Package track follows groups and comets from window to window under lasting
// ids, and names their changes as events. It also defines the result of a
// window, which is what Halley prints, stores and serves.
package track
