package bind

// Unjoin returns the errors that [errors.Join] has put together, however deeply.
func Unjoin(err error) []error {
	switch joined := err.(type) { //nolint:errorlint // only the outermost error is meant
	case nil:
		return nil
	case interface{ Unwrap() []error }:
		var all []error
		for _, e := range joined.Unwrap() {
			all = append(all, Unjoin(e)...)
		}
		return all
	default:
		return []error{err}
	}
}
