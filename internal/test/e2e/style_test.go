package e2e

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"testing"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// A reader who skims the conditions must miss nothing, so the head of an if or a switch may only declare variables.
func TestConditionsHideNoStatements(t *testing.T) {
	t.Parallel()
	files := token.NewFileSet()
	check := func(node ast.Node) bool {
		var head ast.Stmt
		switch statement := node.(type) {
		case *ast.IfStmt:
			head = statement.Init
		case *ast.SwitchStmt:
			head = statement.Init
		}
		assignment, isAssignment := head.(*ast.AssignStmt)
		if head != nil && (!isAssignment || assignment.Tok != token.DEFINE) {
			t.Errorf("%s: put this statement on a line of its own", files.Position(head.Pos()))
		}
		return true
	}
	for _, folder := range []string{"cmd", "internal", "yang"} {
		lab.Must(t, filepath.WalkDir(testenv.Repo(t, folder), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".go" {
				return err
			}
			file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
			if err == nil {
				ast.Inspect(file, check)
			}
			return err
		}))
	}
}
