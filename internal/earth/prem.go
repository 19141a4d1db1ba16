package earth

// premBottomKm is the depth down to which PREM answers.
const premBottomKm = 2741

// premShells is the isotropic mantle of PREM at a period of 1 s (Dziewonski and Anderson, 1981, table 1),
// as polynomials in the radius over the earth's.
var premShells = []struct {
	bottomKm        float64
	vp, vs, density [4]float64
}{
	{220, [4]float64{4.1875, 3.9382}, [4]float64{2.1519, 2.3481}, [4]float64{2.6910, 0.6924}},
	{400, [4]float64{20.3926, -12.2569}, [4]float64{8.9496, -4.4597}, [4]float64{7.1089, -3.8045}},
	{600, [4]float64{39.7027, -32.6166}, [4]float64{22.3512, -18.5856}, [4]float64{11.2494, -8.0298}},
	{670, [4]float64{19.0957, -9.8672}, [4]float64{9.9839, -4.9324}, [4]float64{5.3197, -1.4836}},
	{771, [4]float64{29.2766, -23.6027, 5.5242, -2.5514}, [4]float64{22.3459, -17.2473, -2.0834, 0.9783}, [4]float64{7.9565, -6.4761, 5.5283, -3.0807}},
	{premBottomKm, [4]float64{24.9520, -40.4673, 51.4832, -26.6419}, [4]float64{11.1671, -13.7818, 17.4575, -9.2777}, [4]float64{7.9565, -6.4761, 5.5283, -3.0807}},
}

// PREM returns the mantle of the Preliminary Reference Earth Model at a depth, and at a discontinuity that below it.
// The mantle is continued up to the surface, in the place of the model's ocean and crust.
func PREM(depthKm float64) Rock {
	depthKm = min(depthKm, premBottomKm)
	i := 0
	for i < len(premShells)-1 && depthKm >= premShells[i].bottomKm {
		i++
	}
	x := 1 - depthKm/RadiusKm
	at := func(c [4]float64) float64 { return c[0] + x*(c[1]+x*(c[2]+x*c[3])) }
	return Rock{VpKmS: at(premShells[i].vp), VsKmS: at(premShells[i].vs), DensityGCm3: at(premShells[i].density)}
}
