// Package report writes pages that need no network: the frame that all
// commands share, and the page about one result.
package report

import (
	"crypto/sha256"
	_ "embed" // for the template, style and script
	"encoding/base64"
	"html/template"
	"io"
	"strings"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/problem/atomicfile"
)

// Page is a report. All of its strings are plain text.
type Page struct {
	Title    string   // the answer, in one line
	Subject  string   // what was asked
	Summary  []string // paragraphs
	Facts    []Fact
	Sections []Section
	Command  string // that makes the page again
}

// Fact is a headline figure.
type Fact struct{ Value, Label string }

// Section is a heading and what stands under it, in the order of its fields.
type Section struct {
	Heading string
	Minor   bool   // it belongs to the last section that is not
	Quote   string // a claim under test
	Verdict string
	Text    []string
	Figures []chart.Figure
	Tables  []Table
}

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// Figures returns the figures of all sections.
func (p Page) Figures() []chart.Figure {
	var figures []chart.Figure
	for _, section := range p.Sections {
		figures = append(figures, section.Figures...)
	}
	return figures
}

// Save writes the page to a file.
func (p Page) Save(path string) error { return atomicfile.Write(path, p.Write) }

// Write writes the page as HTML.
func (p Page) Write(w io.Writer) error {
	frame, err := template.New("page").Funcs(template.FuncMap{
		"svg": func(f chart.Figure) (template.HTML, error) {
			svg, err := chart.SVG(f)
			return template.HTML(svg), err // chart has escaped the text in it
		},
		"large": func(f chart.Figure) bool {
			m, isMap := f.(chart.Map)
			return isMap && len(m.Places) > 36
		},
		"words":  func(line string) []string { return strings.Split(line, " ") },
		"style":  func() template.CSS { return template.CSS(pageStyle) },
		"script": func() template.JS { return template.JS(pageScript) },
		// The page's policy lets this script run and no other.
		"scriptHash": func() string {
			sum := sha256.Sum256([]byte(pageScript))
			return base64.StdEncoding.EncodeToString(sum[:])
		},
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return frame.Execute(w, p)
}
