// Package synth generates networks whose communities are known: a call network
// of any size, overlapping LFR graphs, and the migration stream of
// Sheikholeslami and Giannakis. The same options always give the same network.
package synth
