// Package temporal keeps the slots of a window as the two tensors in which
// communities are sought: the egonet tensor for groups, and the edge-labelled
// tensor for comets.
//
// Both are incremental: a slide builds the new slot and drops the expired ones.
// Neither is stored, since each is a function of the window's slots.
package temporal
