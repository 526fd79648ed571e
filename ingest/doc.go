// Package ingest turns bytes into records. [Read] and [ReadFiles] take files
// and request bodies, and a [Decoder] takes the messages of a live source.
//
// An input is JSON or a table. Its fields are found from [Options], from a
// preset for a well-known log, or from their usual names. A row that cannot be
// read becomes a [Reject] and costs no other row. What the input leaves open,
// such as the order of day and month, is an error and never a guess.
package ingest
