package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"
)

// ErrLost marks the failure of a process or a link, which a new team may
// overcome, as opposed to an error of the work itself.
var ErrLost = errors.New("lost a node")

// Event is news of one node. Each node gives its messages in order, and then
// one event with Ended set.
type Event struct {
	Rank int
	Message
	Ended bool
	// Err is, with Ended, the text of what the worker returned, or an ErrLost
	// with the reason. The end of a worker that merely lost a peer is an ErrLost
	// too, and is held back for a moment so that the cause comes first.
	Err error
}

// Member describes a node of a team.
type Member struct {
	Host   string
	PID    int
	Memory int64 // the bytes that its host had free for the job; 0 if unknown
}

// Team is a set of nodes that share a communicator. It is safe for concurrent
// use.
type Team struct {
	seats  []*seat
	events chan Event
	open   context.Context
	shut   context.CancelFunc
	after  func()
	once   sync.Once
}

// seat is a node's place in one team.
type seat struct {
	rank   int
	offer  ready
	link   *link
	child  *child // or nil
	events *queue[Event]
	once   sync.Once
	done   chan struct{}
	usage  Usage // valid after done
}

// causeFirst is how long the news of a lost peer waits for the news of why.
const causeFirst = time.Second

func newSeat(rank int, offer ready, l *link, c *child) *seat {
	return &seat{rank: rank, offer: offer, link: l, child: c, events: newQueue[Event](), done: make(chan struct{})}
}

func newTeam(seats []*seat) *Team {
	t := &Team{seats: seats, events: make(chan Event)}
	t.open, t.shut = context.WithCancel(context.Background())
	name, addresses := rand.Text(), make([]string, len(seats))
	for rank, s := range seats {
		addresses[rank] = s.offer.Address
	}
	var assigned, running sync.WaitGroup
	for rank, s := range seats {
		assigned.Go(func() { s.link.tell(assignFrame, assignment{name, rank, addresses}) })
		running.Go(func() { t.forward(s) })
	}
	go func() {
		running.Wait()
		close(t.events)
	}()
	assigned.Wait()
	return t
}

func (t *Team) forward(s *seat) {
	for {
		event, err := s.events.take(t.open)
		if err != nil {
			return
		}
		select {
		case t.events <- event:
		case <-t.open.Done():
			return
		}
		if event.Ended {
			return
		}
	}
}

func (s *seat) String() string {
	return fmt.Sprintf("node %d (process %d on %s)", s.rank, s.offer.PID, s.offer.Host)
}

func (s *seat) handle(f frame) error {
	if f.typ == messageFrame {
		s.events.put(Event{Rank: s.rank, Message: f.Message})
		return nil
	}
	var e ended
	if err := f.decode(endedFrame, &e); err != nil {
		return err
	}
	if e.PeerLost {
		s.end(fmt.Errorf("%w: %v %s", ErrLost, s, e.Error), e.Usage, causeFirst)
	} else {
		s.end(e.err(), e.Usage, 0)
	}
	return nil
}

func (s *seat) end(err error, usage Usage, delay time.Duration) {
	s.once.Do(func() {
		s.usage = usage
		close(s.done)
		time.AfterFunc(delay, func() { s.events.put(Event{Rank: s.rank, Ended: true, Err: err}) })
	})
}

// lose reports the end of the link, with the fate of the process if it is
// known. A process of this one's own that is still there is killed.
func (s *seat) lose(cause error) {
	select {
	case <-s.done:
		return
	default:
	}
	err, usage := fmt.Errorf("%w: %v: %w", ErrLost, s, cause), Usage{}
	if s.child != nil {
		if errors.Is(cause, errHungUp) && s.child.endsWithin(causeFirst/2) {
			err = fmt.Errorf("%w: %v %s", ErrLost, s, s.child.fate())
		}
		s.child.kill()
		if s.child.endsWithin(causeFirst / 4) {
			usage.CPU = s.child.cpu()
		}
	}
	s.end(err, usage, 0)
}

// Size returns the number of nodes.
func (t *Team) Size() int { return len(t.seats) }

// Member describes the node with this rank.
func (t *Team) Member(rank int) Member {
	offer := t.seats[rank].offer
	return Member{offer.Host, offer.PID, offer.Memory}
}

// Send sends a message to a node's worker. It waits for the network, but never
// for the worker. If the node is lost, its last event gives the better reason.
func (t *Team) Send(rank int, m Message) error {
	if t.open.Err() != nil {
		return errClosed
	}
	return t.seats[rank].link.send(messageFrame, m)
}

// Events yields the news of all nodes. It is closed when all have ended, or the
// team is closed. Nodes never wait for its reader.
func (t *Team) Events() <-chan Event { return t.events }

var errClosed = errors.New("the coordinator has closed the team")

// Close stops the workers that still run, and ends the processes that were
// started for this team, by force after a few seconds. It returns what each
// node has used: as far as is known for a lost one, and nothing for one inside
// this process. It may be called again.
func (t *Team) Close() []Usage {
	t.once.Do(func() {
		t.shut()
		patience, cancel := context.WithTimeout(context.Background(), grace/2)
		defer cancel()
		var all sync.WaitGroup
		for _, s := range t.seats {
			all.Go(func() {
				stuck := time.AfterFunc(grace, func() { s.link.close(errors.New("it does not read")) })
				s.link.tell(releaseFrame, nil)
				stuck.Stop()
				select {
				case <-s.done:
				case <-patience.Done():
					if s.child != nil {
						s.child.kill()
					}
				}
			})
		}
		all.Wait()
		if t.after != nil {
			t.after()
		}
	})
	usage := make([]Usage, len(t.seats))
	for rank, s := range t.seats {
		select {
		case <-s.done:
			usage[rank] = s.usage
		default:
		}
	}
	return usage
}
