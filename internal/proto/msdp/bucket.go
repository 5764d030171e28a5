package msdp

import (
	"cmp"
	"math"
	"time"

	"golang.org/x/time/rate"
)

// bucket is a token bucket. Its zero value has no limit.
type bucket struct{ limiter *rate.Limiter }

// set changes the rate and keeps the tokens, so that an edit is no way around it.
func (b *bucket) set(now time.Time, r Rate) {
	burst := int(min(cmp.Or(r.Burst, r.PerSecond), math.MaxInt32))
	switch {
	case r.PerSecond == 0:
		b.limiter = nil
	case b.limiter == nil:
		b.limiter = rate.NewLimiter(rate.Limit(r.PerSecond), burst)
	default:
		b.limiter.SetLimitAt(now, rate.Limit(r.PerSecond))
		b.limiter.SetBurstAt(now, burst)
	}
}

func (b *bucket) tokens(now time.Time) int {
	if b.limiter == nil {
		return math.MaxInt
	}
	return int(b.limiter.TokensAt(now))
}

// take spends n tokens, which must be there.
func (b *bucket) take(now time.Time, n int) {
	if b.limiter != nil {
		b.limiter.ReserveN(now, n)
	}
}

// takeEvery spends a token, if there is one, of a bucket that gains one in each interval.
func (b *bucket) takeEvery(now time.Time, interval time.Duration, burst int) bool {
	if b.limiter == nil {
		b.limiter = rate.NewLimiter(rate.Every(interval), burst)
	}
	return b.limiter.AllowN(now, 1)
}

// refillTime returns how long to wait for enough tokens to be worth a write. That is a tenth
// of a second's worth, but at least one token, and at most half of what the bucket holds.
func (b *bucket) refillTime() time.Duration {
	perSecond := float64(b.limiter.Limit())
	tokens := max(1, min(perSecond/10, float64(b.limiter.Burst())/2))
	return max(time.Millisecond, time.Duration(math.Ceil(tokens/perSecond*float64(time.Second))))
}
