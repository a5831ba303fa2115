// Package browser drives a headless Chromium for tests, by its DevTools protocol. It talks over a pipe, and so opens
// no port.
package browser

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// Tab is the browser's one page.
type Tab struct {
	t       testing.TB
	in      *os.File
	out     *bufio.Reader
	session string
	sent    int
	// Requests are the addresses that the page has asked for, and Problems its uncaught errors and refused loads.
	Requests, Problems []string
}

// Args are the parameters of a command.
type Args map[string]any

type message struct {
	ID     int             `json:"id"`
	Method string          `json:"method"`
	Params json.RawMessage `json:"params"`
	Result json.RawMessage `json:"result"`
	Error  json.RawMessage `json:"error"`
}

// Open starts Chromium, or skips the test if there is none.
func Open(t testing.TB) *Tab {
	t.Helper()
	args := []string{
		"--headless", "--remote-debugging-pipe", "--window-size=1000,1200", "--user-data-dir=" + t.TempDir(),
		"--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync",
	}
	if os.Geteuid() == 0 { // Chromium's sandbox refuses root
		args = append(args, "--no-sandbox")
	}
	commands, in, err := os.Pipe()
	testenv.Must(t, err)
	out, answers, err := os.Pipe()
	testenv.Must(t, err)
	cmd := exec.Command(testenv.Tool(t, "chromium"), args...) //nolint:gosec,noctx // Browser.close ends it
	cmd.ExtraFiles = []*os.File{commands, answers}
	testenv.Must(t, cmd.Start())
	testenv.Must(t, commands.Close())
	testenv.Must(t, answers.Close())
	tab := &Tab{t: t, in: in, out: bufio.NewReader(out)}
	t.Cleanup(func() {
		tab.session = ""
		tab.send("Browser.close", nil)
		_ = cmd.Wait()
	})

	var target struct{ TargetID, SessionID string }
	tab.Call("Target.createTarget", Args{"url": "about:blank"}, &target)
	tab.Call("Target.attachToTarget", Args{"targetId": target.TargetID, "flatten": true}, &target)
	tab.session = target.SessionID
	for _, domain := range []string{"Page", "Network", "Runtime", "Log"} {
		tab.Call(domain+".enable", nil, nil)
	}
	return tab
}

func (tab *Tab) send(method string, args Args) {
	tab.t.Helper()
	tab.sent++
	command := Args{"id": tab.sent, "method": method}
	if args != nil {
		command["params"] = args
	}
	if tab.session != "" {
		command["sessionId"] = tab.session
	}
	encoded, err := json.Marshal(command)
	testenv.Must(tab.t, err)
	_, err = tab.in.Write(append(encoded, 0))
	testenv.Must(tab.t, err)
}

// await reads messages up to one that is wanted, and notes the events among them.
func (tab *Tab) await(wanted func(message) bool) message {
	tab.t.Helper()
	for {
		line, err := tab.out.ReadBytes(0)
		testenv.Must(tab.t, err)
		var m message
		testenv.Must(tab.t, json.Unmarshal(line[:len(line)-1], &m))
		switch m.Method {
		case "Network.requestWillBeSent":
			var event struct{ Request struct{ URL string } }
			testenv.Must(tab.t, json.Unmarshal(m.Params, &event))
			tab.Requests = append(tab.Requests, event.Request.URL)
		case "Runtime.exceptionThrown", "Log.entryAdded":
			tab.Problems = append(tab.Problems, string(m.Params))
		}
		if m.Error != nil {
			tab.t.Fatalf("Chromium says %s", m.Error)
		}
		if wanted(m) {
			return m
		}
	}
}

// Call sends a command, and decodes its answer into result unless that is nil.
func (tab *Tab) Call(method string, args Args, result any) {
	tab.t.Helper()
	tab.send(method, args)
	answer := tab.await(func(m message) bool { return m.ID == tab.sent })
	if result != nil {
		testenv.Must(tab.t, json.Unmarshal(answer.Result, result))
	}
}

// Load shows a file.
func (tab *Tab) Load(path string) {
	tab.t.Helper()
	tab.send("Page.navigate", Args{"url": "file://" + path})
	tab.await(func(m message) bool { return m.Method == "Page.frameNavigated" })
	tab.await(func(m message) bool { return m.Method == "Page.loadEventFired" })
}

// Value works out an expression in the page.
func (tab *Tab) Value(expression string, value any) {
	tab.t.Helper()
	var answer struct {
		Result struct{ Value json.RawMessage }
	}
	tab.Call("Runtime.evaluate", Args{"expression": expression, "returnByValue": true}, &answer)
	testenv.Must(tab.t, json.Unmarshal(answer.Result.Value, value))
}

// Text returns what a reader sees of the first element that a selector picks.
func (tab *Tab) Text(selector string) (text string) {
	tab.t.Helper()
	tab.Value("document.querySelector('"+selector+"').innerText", &text)
	return text
}

// Press presses a key, such as "ArrowUp".
func (tab *Tab) Press(key string) {
	tab.t.Helper()
	for _, kind := range []string{"rawKeyDown", "keyUp"} {
		tab.Call("Input.dispatchKeyEvent", Args{"type": kind, "key": key}, nil)
	}
}
