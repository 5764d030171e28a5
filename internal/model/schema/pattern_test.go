package schema

import (
	"strings"
	"testing"
)

type patternCase struct{ pattern, matches, misses string } // examples are separated by commas

func patternCases() []patternCase {
	return []patternCase{
		{`a|bc`, "a,bc", ",ab,abc,a\n"},
		{`^a$`, "^a$", "a"},
		{`(ab){2,3}`, "abab,ababab", "ab,abababab"},
		{`.`, "é,\t", "\n,\r,ab"},
		{`\d\D`, "1a,٣a", "11,aa"},
		{`\w\W`, "é-,+_", "_-,aa"},
		{`\s\S`, " a,\ta", "a ,  "},
		{`\i\c*`, "a-1.b,_:", "1a,-,a b"},
		{`\I\C`, "1 ", "a ,1-"},
		{`\p{Lu}\P{L}`, "É1", "é1,ÉÉ"},
		{`\p{IsBasicLatin}+`, "az~", "é"},
		{`\.\*\\\-\^\n`, ".*\\-^\n", "a*\\-^\n"},
		{`[a^$.-]`, "a,^,$,.,-", "b"},
		{`[^\*\d]`, "a", "*,1"},
		{`[a-z-[aeiou]]`, "b,z", "a,u,-,A"},
		{`[^a-z-[0-9]]`, "A,-", "a,5"},
		{`[a-z-[b-y-[m]]]`, "a,m,z", "b,y"},
		{`[^^-[a]]`, "b", "^,a"},
		{`[\n-[a]]`, "\n", "a,b"},
		{`[a-[a]]?`, "", "a,b"},
	}
}

func TestPatterns(t *testing.T) {
	for _, c := range patternCases() {
		re, err := compilePattern(c.pattern)
		if err != nil {
			t.Errorf("%s: %v", c.pattern, err)
			continue
		}
		for want, examples := range map[bool]string{true: c.matches, false: c.misses} {
			for text := range strings.SplitSeq(examples, ",") {
				if re.MatchString(text) != want {
					t.Errorf("%s matches %q: want %t", c.pattern, text, want)
				}
			}
		}
	}
}

func TestMalformedPatterns(t *testing.T) {
	for _, pattern := range []string{
		`(`, `a)(b`, `*`, `\`, `\b`, `\x41`, `(?i)a`, `[`, `[]`, `[a`, `[z-a]`, `[[:alpha:]]`, `[-[a]]`, `[a-[b]c]`, `\p{Nothing}`, `\p`,
	} {
		if _, err := compilePattern(pattern); err == nil {
			t.Errorf("%s was accepted", pattern)
		}
	}
}

func FuzzPattern(f *testing.F) {
	for _, c := range patternCases() {
		f.Add(c.pattern, strings.Split(c.matches, ",")[0])
	}
	f.Fuzz(func(t *testing.T, pattern, text string) {
		re, err := compilePattern(pattern)
		if err != nil {
			return
		}
		if at := re.FindStringIndex(text); at != nil && (at[0] != 0 || at[1] != len(text)) {
			t.Errorf("%s matches only part of %q", pattern, text)
		}
	})
}
