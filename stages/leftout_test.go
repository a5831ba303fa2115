package stages

import (
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

func TestASettingThatIsNotKnownToBeCarriedIsLeftOutByName(t *testing.T) {
	file, err := config.Parse("p.toml", []byte(`
fit = { model = "refbased", draws = 5, shrink = true }
ingest = { path = "d.csv", weights = "W", intercurrent = [{ name = "Stop", grace = 7 }] }`))
	testenv.Must(t, err)
	trial := &models.Trial{Subjects: []models.Subject{{}}}
	from := source{
		fit:     &fitStage{trial: trial, own: file.Root().Field("fit")},
		section: file.Root().Sub("fit"), ingest: file.Root().Sub("ingest"),
	}
	if got := from.omissions(trial); !slices.Equal(got, []string{"the settings shrink, weights, grace"}) {
		t.Errorf("it leaves out %q", got)
	}
	if got := from.methodKeys().Keys; !slices.Equal(got, []string{"draws"}) {
		t.Errorf("the methods get %q", got)
	}
}
