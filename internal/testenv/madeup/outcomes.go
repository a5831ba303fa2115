package madeup

import (
	"fmt"
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/random"
)

// Outcomes returns the CSV file of an outcomes trial, with a time to an event, a count and a score. The first arm is
// control. Times are in days, and also rounded up to whole months, which are heavily tied.
func Outcomes(subjects int, arms ...string) string {
	stream := random.Seed(11).Stream()
	var rows strings.Builder
	rows.WriteString("id,arm,age,region,planned,days,count,time,month,status,y0,y1\n")
	for i := range subjects {
		arm, age, region := i%len(arms), 60+10*stream.NormFloat64(), stream.IntN(3)
		risk := math.Exp(0.03*(age-60)+0.3*float64(region)-0.15*float64(arm)) / 1500
		planned := 600 + float64(stream.IntN(500))
		days := min(planned, math.Ceil(5000*stream.ExpFloat64()))
		time, status := days, "Censored"
		if event := math.Ceil(stream.ExpFloat64() / risk); event < time {
			time, status = event, []string{"Event", "Event", "Event", "Died"}[stream.IntN(4)]
		}
		y0, y1 := 50+8*stream.NormFloat64(), ""
		if days == planned {
			y1 = fmt.Sprintf("%.1f", y0-3-float64(arm)+0.1*(age-60)+5*stream.NormFloat64())
		}
		count := stream.Poisson(stream.Gamma(1) * risk * days)
		fmt.Fprintf(&rows, "%d,%s,%.1f,R%d,%v,%v,%v,%v,%v,%s,%.1f,%s\n",
			i, arms[arm], age, region, planned, days, count, time, 30*math.Ceil(time/30), status, y0, y1)
	}
	return rows.String()
}
