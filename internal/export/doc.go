// Package export writes picks and events in the formats that locators and associators read:
// QuakeML 1.2, NLLOC_OBS, hypoDD phase files, CSV and the USGS detection format.
package export
