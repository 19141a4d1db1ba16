package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"rayn/internal/backend/forward"
	"rayn/internal/backend/invert"
	"rayn/internal/chart"
)

// deliver prints a result, and writes the files that the flags ask for. The table and the plot end at bottomKm.
func (f *invertFlags) deliver(cmd *cobra.Command, title string, r *invert.Result, bottomKm float64) error {
	if err := printInversion(cmd, &r.Summary, bottomKm); err != nil {
		return err
	}
	var medium forward.Medium
	var spread []*float64
	for _, l := range r.Layers {
		medium, spread = append(medium, l.Layer), append(spread, l.VsSpreadKmS)
	}
	if err := f.save(medium, "vs_spread_km_s", spread); err != nil || *f.plot == "" {
		return err
	}
	return chart.Inversion(title, fittedModel(r, bottomKm)).Save(string(*f.plot))
}

func printInversion(cmd *cobra.Command, r *invert.Summary, bottomKm float64) error {
	out := newTable(cmd, "TOP (KM)", "THICKNESS", "VP (KM/S)", "VS (KM/S)", "SPREAD", "DENSITY")
	if wantsJSON(cmd) {
		out.row(r, "")
		return out.flush()
	}
	for _, l := range r.Layers {
		if l.TopKm < bottomKm {
			out.row(nil, "%.4g\t%.4g\t%.3f\t%.3f\t%s\t%.3f", l.TopKm, l.ThicknessKm, l.VpKmS, l.VsKmS, measuredCell("%.3f", l.VsSpreadKmS), l.RhoGCm3)
		}
	}
	out.row(nil, "")
	for _, figure := range []struct {
		name  string
		value *float64
	}{
		{"Moho (km)", r.MohoKm}, {"Crust's mean Vs (km/s)", r.CrustVsKmS}, {"Lid's base (km)", r.LidBaseKm}, {"Lid's Vs (km/s)", r.LidVsKmS},
		{"Lid's temperature (°C)", r.LidTemperatureC}, {"Receiver functions' fit (%)", r.FitPercent}, {"Dispersion's RMS misfit (km/s)", r.DispersionRMSKmS},
	} {
		if figure.value != nil {
			out.row(nil, "%s\t%g", figure.name, *figure.value)
		}
	}
	out.row(nil, "\n%s", r.Verdict)
	return out.flush()
}

func fittedModel(r *invert.Result, bottomKm float64) chart.FittedModel {
	f := chart.FittedModel{BottomKm: bottomKm, MohoKm: r.MohoKm, LidBaseKm: r.LidBaseKm, OthersName: "bins", Panels: fittedPanels(r.Traces...)}
	for _, l := range r.Layers {
		if f.Model.TopKm, f.Model.VsKmS = append(f.Model.TopKm, l.TopKm), append(f.Model.VsKmS, l.VsKmS); l.VsSpreadKmS != nil {
			f.SpreadKmS = append(f.SpreadKmS, *l.VsSpreadKmS)
		}
	}
	f.Start = chart.ShearProfile{TopKm: f.Model.TopKm, VsKmS: r.StartVsKmS}
	for _, vs := range r.BinVsKmS {
		f.Others = append(f.Others, chart.ShearProfile{TopKm: f.Model.TopKm, VsKmS: vs})
	}
	for _, v := range r.Dispersion {
		i := slices.IndexFunc(f.Curves, func(c chart.FittedCurve) bool { return c.Name == v.Kind().String() })
		if i < 0 {
			i, f.Curves = len(f.Curves), append(f.Curves, chart.FittedCurve{Name: v.Kind().String()})
		}
		f.Curves[i].Points = append(f.Curves[i].Points,
			chart.FittedVelocity{PeriodS: v.PeriodS, KmS: v.KmS, ErrorKmS: v.ErrorKmS, PredictedKmS: v.PredictedKmS, Outlier: v.Outlier})
	}
	return f
}

// fittedPanels has a panel for each phase and width.
func fittedPanels(fits ...invert.TraceFit) (panels []chart.FittedTraces) {
	for _, t := range fits {
		title := fmt.Sprintf("%s, width %g", t.Phase, t.Gauss)
		i := slices.IndexFunc(panels, func(p chart.FittedTraces) bool { return p.Title == title })
		if i < 0 {
			i, panels = len(panels), append(panels, chart.FittedTraces{Title: title})
		}
		label := fmt.Sprintf("%d at %.3f s/km", t.Count, t.SlownessSKm)
		if t.BackazimuthDeg != nil {
			label += fmt.Sprintf(", %g°", *t.BackazimuthDeg)
		}
		panels[i].Traces = append(panels[i].Traces, chart.FittedTrace{Label: label, StartS: t.StartS, StepS: t.StepS, Observed: t.Observed, Predicted: t.Predicted})
	}
	return panels
}
