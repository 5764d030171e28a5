package lab

import (
	"fmt"
	"reflect"
	"testing"
	"time"
)

// Patience is the timeout of every wait in the lab. It is long, to allow for a loaded machine.
const Patience = time.Minute

// Eventually calls check until it returns nil, and fails with its last error if it never does.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", Patience, err)
		}
		time.Sleep(pause)
	}
}

// WaitFor waits until get returns want.
func WaitFor[T any](t testing.TB, what string, want T, get func() T) {
	t.Helper()
	Eventually(t, func() error { return mismatch(what, get(), want) })
}

// Equal reports an error unless got is want.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if err := mismatch(what, got, want); err != nil {
		t.Error(err)
	}
}

func mismatch[T any](what string, got, want T) error {
	if reflect.DeepEqual(got, want) {
		return nil
	}
	return fmt.Errorf("%s:\n got %.3000s\nwant %.3000s", what, fmt.Sprint(got), fmt.Sprint(want))
}
