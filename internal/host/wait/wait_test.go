package wait

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestSleepEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		start := time.Now()
		if !Sleep(ctx, time.Second) || Sleep(ctx, time.Hour) || time.Since(start) != time.Minute {
			t.Errorf("the two ended wrongly, after %v", time.Since(start))
		}
	})
}

func TestSignalsCountAsOne(t *testing.T) {
	c := make(chan struct{}, 1)
	Signal(c)
	Signal(c)
	if len(c) != 1 {
		t.Errorf("%d signals are waiting", len(c))
	}
}
