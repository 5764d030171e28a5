package lab

import "sync"

// PauseLog stops reading the process's standard error, so that the pipe fills
// up. Until resume is called, whatever looks at the log waits too.
func (p *Process) PauseLog() (resume func()) {
	p.stderr.mu.Lock()
	resume = sync.OnceFunc(p.stderr.mu.Unlock)
	p.t.Cleanup(resume)
	return resume
}
