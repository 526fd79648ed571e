package snapshot

import "bytes"

// A Message is an alert that waits in the outbox until its receiver has it.
type Message struct {
	// Seq is given by the store. It rises from 1, and is never reused.
	Seq      uint64
	Receiver string
	Body     []byte // opaque to the store
}

func (t *txn) putMessages(messages []Message) {
	for _, m := range messages {
		t.put(outboxTable, nameKey(m.Receiver, t.nextSequence(outboxTable)), m.Body)
	}
}

// Pending returns up to limit of a receiver's messages whose Seq is above after,
// oldest first.
func (s *Store) Pending(receiver string, after uint64, limit int) (messages []Message, err error) {
	prefix := nameKey(receiver)
	err = s.view(func(t *txn) {
		for key, body := range t.ascend(outboxTable, prefix, nameKey(receiver, after+1)) {
			if len(messages) >= limit {
				break
			}
			messages = append(messages, Message{wordAt(key[len(prefix):]), receiver, bytes.Clone(body)})
		}
	})
	return messages, err
}

// Ack deletes messages of a receiver. Those that are gone already are ignored.
func (s *Store) Ack(receiver string, seqs ...uint64) error {
	return s.update(func(t *txn) {
		for _, seq := range seqs {
			t.delete(outboxTable, nameKey(receiver, seq))
		}
	})
}

// OutboxSizes returns the number of messages of each receiver that has any.
func (s *Store) OutboxSizes() (map[string]int, error) {
	sizes := map[string]int{}
	err := s.view(func(t *txn) {
		for key := range t.values(outboxTable, nil, nil) {
			sizes[nameAt(key)]++
		}
	})
	return sizes, err
}
