package figure

import (
	"image/color"
	"testing"

	"github.com/lacuna/lacuna/internal/exhibit"
)

func TestAMapsRegionsDifferInGrey(t *testing.T) {
	grey := func(c color.Color) int { return int(color.GrayModel.Convert(c).(color.Gray).Y) }
	for _, pair := range [][2]exhibit.Shade{{exhibit.Benefit, exhibit.Harm}, {exhibit.Below, exhibit.Above}} {
		lightestFirst := []color.Color{color.White, shades[pair[0]], shades[pair[1]], missingFill}
		for i := 1; i < len(lightestFirst); i++ {
			if step := grey(lightestFirst[i-1]) - grey(lightestFirst[i]); step < 40 {
				t.Errorf("fills %d and %d of %v are %d of 255 greys apart", i-1, i, pair, step)
			}
		}
	}
}
