package synth

import (
	"slices"
)

// The sizes of a story's comets, and the chance of each of their calls in a slot.
const (
	serverClients      = 40
	dispatcherContacts = 30
	burstTargets       = 80
	coreSources        = 7
	coreDestinations   = 6
	coreSlots          = 14
	cometDensity       = 0.8
)

// The cast are the people and numbers behind a story's comets.
type cast struct {
	server, dispatcher Phone
	clients, contacts  []int32 // the server's, and the dispatcher's
	core               []int32 // its sources, then its destinations
	coreFrom           int     // the core's first slot
}

func (s *story) hire() {
	s.server, s.clients = s.book.issue(), s.sample(serverClients)
	s.dispatcher, s.contacts = s.book.issue(), s.sample(dispatcherContacts)
}

// sample returns count different people.
func (s *story) sample(count int) []int32 {
	people := make([]int32, 0, count)
	for len(people) < count {
		if p := int32(s.rng.IntN(len(s.people))); !slices.Contains(people, p) {
			people = append(people, p)
		}
	}
	return people
}

func (s *story) burst() {
	people := s.sample(1 + burstTargets)
	for _, p := range people[1:] {
		s.plant(s.people[people[0]].phone, s.people[p].phone, s.label(0))
	}
	s.report("comet", "emerged", s.phones(people))
}

func (s *story) startCore() {
	s.core, s.coreFrom = s.sample(coreSources+coreDestinations), s.slot
	s.report("comet", "emerged", s.phones(s.core))
}

func (s *story) changePhone() {
	old := s.dispatcher
	s.dispatcher = s.book.issue()
	s.report("comet", "replaced", []Phone{old, s.dispatcher})
}

func (s *story) plantComets() {
	s.plantBlock(s.phones(s.clients), []Phone{s.server}, s.label(1))
	s.plantBlock([]Phone{s.dispatcher}, s.phones(s.contacts), s.label(0))
	if age := s.slot - s.coreFrom; s.core != nil && age < coreSlots && (age == 0 || s.rng.IntN(2) == 0) {
		s.plantBlock(s.phones(s.core[:coreSources]), s.phones(s.core[coreSources:]), s.label(1))
	}
}

func (s *story) plantBlock(sources, destinations []Phone, label string) {
	for _, src := range sources {
		for _, dst := range destinations {
			if s.rng.Float64() < cometDensity {
				s.plant(src, dst, label)
			}
		}
	}
}
