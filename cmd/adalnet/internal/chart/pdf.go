package chart

import (
	"image/color"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas works around two limits of gonum/plot's PDF canvas.
type pdfCanvas struct{ vg.CanvasWriterTo }

// SetColor passes plain components where premultiplied ones are due. The canvas
// takes them as they come, which would darken every translucent colour.
func (c pdfCanvas) SetColor(colour color.Color) {
	if plain, ok := colour.(color.NRGBA); ok {
		colour = color.RGBA(plain)
	}
	c.CanvasWriterTo.SetColor(colour)
}

// FillString draws text as shapes. The canvas's own text is limited to
// Windows-1252, which has neither κ nor β.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	const em = 2048
	var buffer sfnt.Buffer
	place := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / em))
	}
	var path vg.Path
	for _, r := range text {
		index, _ := face.Face.GlyphIndex(&buffer, r) // a missing glyph has index 0, an empty box
		segments, _ := face.Face.LoadGlyph(&buffer, index, em, nil)
		for _, s := range segments {
			a, b := place(s.Args[0]), place(s.Args[1])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
			case sfnt.SegmentOpLineTo:
				path.Line(a)
			case sfnt.SegmentOpQuadTo:
				path.QuadTo(a, b)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, b, place(s.Args[2]))
			}
		}
		at.X += face.Width(string(r))
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
