package main

import (
	"regexp"
	"strings"
)

type pageKind int

const (
	pageText pageKind = iota
	pageLead          // a line in italics, which says what the next ones are about
	pageHeading
	pageCaption
	pageRow
)

// pageBlock is a paragraph of the appendix, or a row of a table with tabs between its cells.
type pageBlock struct {
	kind    pageKind
	text    string
	section string   // the top heading that it is under, without its number
	mark    string   // its bookmark
	links   []string // the bookmarks that it leads to
}

var (
	rtfMark    = regexp.MustCompile(`bkmkstart (\w+)`)
	rtfLink    = regexp.MustCompile(`HYPERLINK \\\\l "(\w+)"`)
	rtfHidden  = regexp.MustCompile(`\{\\\*\\[^}]*\}`)
	rtfControl = regexp.MustCompile(`\\[a-z]+-?\d* ?|[{}]`)
)

func readPageBlocks(rtf string) []pageBlock {
	var blocks []pageBlock
	section := ""
	for line := range strings.Lines(rtf) {
		if strings.HasPrefix(line, `\trowd`) {
			blocks = append(blocks, pageBlock{kind: pageRow, section: section})
		}
		if !strings.HasPrefix(line, `\pard`) || strings.Contains(line, `\pict`) {
			continue
		}
		text := rtfControl.ReplaceAllString(rtfText(rtfHidden.ReplaceAllString(line, "")), "")
		text = strings.Join(strings.Fields(text), " ")
		b := pageBlock{text: text}
		switch {
		case strings.Contains(line, `\intbl`):
			blocks[len(blocks)-1].text += text + "\t"
			continue
		case strings.Contains(line, `\outlinelevel0`):
			b.kind = pageHeading
			_, section, _ = strings.Cut(text, " ")
		case strings.Contains(line, `\outlinelevel`):
			b.kind = pageHeading
		case text == "Contents":
			section = text
		case strings.Contains(line, `\s4\`):
			b.kind = pageCaption
		case strings.Contains(line, `\i\`):
			b.kind = pageLead
		}
		b.section = section
		if mark := rtfMark.FindStringSubmatch(line); mark != nil {
			b.mark = mark[1]
		}
		for _, link := range rtfLink.FindAllStringSubmatch(line, -1) {
			b.links = append(b.links, link[1])
		}
		blocks = append(blocks, b)
	}
	return blocks
}

var pageReference = regexp.MustCompile(`(Table|Figure|Section) (\d+)`)

// references checks where a paragraph's references lead.
func (p *pageReader) references(b pageBlock) {
	labels := pageReference.FindAllStringSubmatch(b.text, -1)
	if len(labels) != len(b.links) {
		p.wrong("%d references have %d links", len(labels), len(b.links))
		return
	}
	for i, label := range labels {
		var target pageBlock
		for _, other := range p.blocks {
			if other.mark == b.links[i] {
				target = other
			}
		}
		start := label[0] + ". "
		if label[1] == "Section" {
			start = label[2] + " "
		}
		if !strings.HasPrefix(target.text, start) {
			p.wrong("%s is linked to %q", label[0], target.text)
		}
		p.exhibit(b, label[1], target)
	}
}

var pageAboutMissing = regexp.MustCompile(`(?i)dropout|missing|follow-up`)

func (p *pageReader) exhibit(from pageBlock, kind string, target pageBlock) {
	ofMissing := strings.HasPrefix(from.text, "Data are missing")
	if target.section != p.fit.title && (!ofMissing || target.section != "Data") {
		p.wrong("%q is in the section %q, and not in %q", target.text, target.section, p.fit.title)
	}
	switch {
	case ofMissing:
		p.holds("reference to the missing", pageAboutMissing.MatchString(target.text), target.text)
	case kind == "Section":
		p.holds("reference to a section", target.kind == pageHeading, target.text)
	case kind == "Table":
		p.holds("reference to the points", strings.Contains(target.text, "Nearest values"), target.text)
	default:
		arms := strings.Join(pageArm.FindAllString(target.text, -1), " ")
		isMap := strings.Contains(target.text, "Tipping map")
		p.holds("reference to a map", isMap && arms == p.search.treated+" "+p.fit.control(), target.text)
		if p.search.treated == pageArms[2] {
			p.reached["reference to a second arm's map"]++
		}
	}
	if p.fit != p.fits[0] {
		p.reached["reference from a second fit"]++
	}
}
