//go:build unix

package e2e

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// binary is the path of the program, which TestMain builds.
var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "halley-e2e-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "halley")
	if out, err := exec.Command("go", "build", "-o", binary, "../../cmd/halley").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("build: %v\n%s", err, out))
	}
	m.Run()
}

// patience ends a test that would otherwise hang. No test depends on its value.
const patience = 2 * time.Minute

func command(t *testing.T, name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 2*patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = filepath.Dir(binary) // away from the source
	return cmd
}

// halley runs a command that must succeed, and returns its output.
func halley(t *testing.T, args ...string) string {
	t.Helper()
	stdout, _ := halleyWith(t, "", args...)
	return stdout
}

func halleyWith(t *testing.T, stdin string, args ...string) (stdout, stderr string) {
	t.Helper()
	var log bytes.Buffer
	cmd := command(t, binary, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("halley %s: %v\n%s", strings.Join(args, " "), err, &log)
	}
	return string(out), log.String()
}

// refused runs a command that must fail with one line that has the given text.
func refused(t *testing.T, want string, args ...string) {
	t.Helper()
	out, err := command(t, binary, args...).CombinedOutput()
	if err == nil || bytes.Count(out, []byte("\n")) != 1 || !bytes.Contains(out, []byte(want)) {
		t.Errorf("halley %s: %v\n%s\nwant a failure in one line with %q", strings.Join(args, " "), err, out, want)
	}
}

// A daemon is a running process of serve or demo.
type daemon struct {
	t      *testing.T
	cmd    *exec.Cmd
	url    string
	exited chan struct{}

	mu  sync.Mutex
	log strings.Builder
}

func daemonArgs(args []string) []string {
	return append(slices.Clip(args), "--listen", "127.0.0.1:0", "--log-format", "json")
}

// start runs a daemon on a free port, and waits until it serves.
func start(t *testing.T, args ...string) *daemon {
	t.Helper()
	return launch(t, command(t, binary, daemonArgs(args)...)).serving()
}

func launch(t *testing.T, cmd *exec.Cmd) *daemon {
	t.Helper()
	d := &daemon{t: t, cmd: cmd, exited: make(chan struct{})}
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(d.exited)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			d.mu.Lock()
			d.log.WriteString(lines.Text() + "\n")
			d.mu.Unlock()
		}
		_ = cmd.Wait()
	}()
	t.Cleanup(d.kill)
	return d
}

func (d *daemon) serving() *daemon {
	d.t.Helper()
	d.awaitLog(`"msg":"serving"`)
	_, rest, _ := strings.Cut(d.logged(), `"msg":"serving","url":"`)
	d.url, _, _ = strings.Cut(rest, `"`)
	return d
}

func (d *daemon) logged() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.log.String()
}

// await polls until done is true.
func (d *daemon) await(what string, done func() bool) {
	d.t.Helper()
	poll, timeout := time.Tick(2*time.Millisecond), time.After(patience)
	for !done() {
		select {
		case <-poll:
		case <-d.exited:
			d.t.Fatalf("the daemon ended before %s:\n%s", what, d.logged())
		case <-timeout:
			d.t.Fatalf("still waiting for %s:\n%s", what, d.logged())
		}
	}
}

func (d *daemon) awaitLog(text string) {
	d.t.Helper()
	d.await(text+" was logged", func() bool { return strings.Contains(d.logged(), text) })
}

// awaitWindow waits for a window that ends at or after end.
func (d *daemon) awaitWindow(end time.Time) {
	d.t.Helper()
	d.await("the window of "+end.String(), func() bool {
		var w struct{ End time.Time }
		return d.get("/api/v1/window", &w) == http.StatusOK && !w.End.Before(end)
	})
}

// get decodes a successful answer into v, unless it is nil, and returns the status.
func (d *daemon) get(path string, v any) int {
	d.t.Helper()
	status, body := d.fetch(path)
	if status == http.StatusOK && v != nil {
		if err := json.Unmarshal([]byte(body), v); err != nil {
			d.t.Fatal(err)
		}
	}
	return status
}

func (d *daemon) fetch(path string) (status int, body string) {
	d.t.Helper()
	status, body, err := d.request(http.MethodGet, path, "", "")
	if err != nil {
		d.t.Fatalf("%v\n%s", err, d.logged())
	}
	return status, body
}

func (d *daemon) post(key, records string) (status int, body string, err error) {
	return d.request(http.MethodPost, "/api/v1/edges", key, records)
}

func (d *daemon) request(method, path, key, body string) (int, string, error) {
	request, err := http.NewRequest(method, d.url+path, strings.NewReader(body))
	if err != nil {
		return 0, "", err
	}
	if key != "" {
		request.Header.Set("Idempotency-Key", key)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return response.StatusCode, string(answer), err
}

func (d *daemon) mustPost(key, records string) string {
	d.t.Helper()
	status, body, err := d.post(key, records)
	if err != nil || status/100 != 2 {
		d.t.Fatalf("post: %d %s %v\n%s", status, body, err, d.logged())
	}
	return body
}

func (d *daemon) kill() {
	_ = d.cmd.Process.Kill()
	<-d.exited
}

// stop sends SIGTERM, after which the daemon must end without an error.
func (d *daemon) stop() {
	d.t.Helper()
	_ = d.cmd.Process.Signal(syscall.SIGTERM)
	if <-d.exited; !d.cmd.ProcessState.Success() {
		d.t.Fatalf("after SIGTERM: %s\n%s", d.cmd.ProcessState, d.logged())
	}
}
