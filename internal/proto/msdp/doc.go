// Package msdp is an MSDP speaker (RFC 3618): a typed [Config] goes in, and
// typed state and events come out. It knows nothing of YANG.
//
// Make a [Speaker] with [New] and keep [Speaker.Run] running. To configure it,
// give a whole Config to [Speaker.Prepare], which does all that can fail, and
// the resulting [Plan] to [Speaker.Apply], which touches only what differs.
//
// # The types
//
//	Speaker                  the API
//	  core                   what all instances share: configuration, keys, the host's links
//	    sockets              listeners, and which peering may use which connection
//	      listener           one local address, and the MD5 failures that are seen there
//	    instance             one speaker as its peers see it, with its SA cache
//	      rpfPeers           chooses the RPF peer for an RP
//	      originator         the local sources and their RP
//	      refusalRecord      counts refused entries, and keeps the latest
//	      entrylog.Log       the latest entries that left the cache, and why
//	      changeLog          the changes of the cache that a Follower has yet to read
//	      alarms             the limits that are refusing entries
//	      refusedConnections the connections for which no peering was waiting
//	      peering            one configured peer, with its state machine
//	        connector        picks the local address, and listens or dials
//	        stateChanges     its latest changes of state
//	        inbound          decides which of the peer's SAs are accepted
//	        outbound         decides which entries the peer may be sent
//	        session          one established connection
//	          sender         composes the messages to send
//	          stream         reads and writes the socket
//
// [Speaker.Preview] applies a plan to a copy of all this, a simulation, which has
// no sockets, goroutines or cached entries, and compares the two.
//
// # The lock
//
// One mutex, held by the runner, guards core and all that is below it. The
// receiver of a method tells whether it needs that lock:
//
//   - Methods of Speaker, Follower, listing and stream are called without the
//     lock. They take it with runner.locked, for a bounded piece of work, and
//     never wait for a peer while they hold it.
//   - Methods of the other types above are called with the lock held. They never
//     block, and get the time as an argument. A simulation needs no lock, since
//     only one goroutine has it.
package msdp
