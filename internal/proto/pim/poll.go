package pim

import (
	"fmt"
	"strings"
	"time"

	"msdpd/internal/host/kernel"
)

// poll reads the host's interfaces and multicast traffic, withdraws the sources that have timed
// out, and returns how long to wait before the next poll.
func (s *Service) poll() time.Duration {
	start := time.Now()
	var active bool
	var cache forwardingCache
	s.locked(func(time.Time) { active, cache = s.listener != nil, s.cache })
	if !active {
		return pauseAfter(start)
	}
	var flows []flow
	links, err := s.readLinks()
	if err == nil && cache != nil {
		flows, err = cache.flows()
	}
	s.locked(func(now time.Time) {
		if err == nil {
			s.setLinks(links)
		} else if cache == s.cache {
			s.opts.Logger.Warn("cannot survey the host for PIM", "error", err)
		}
		for _, in := range s.instances {
			for _, f := range flows {
				if link, ok := s.links[f.link]; ok {
					in.observe(now, f, link)
				}
			}
			in.expire(now)
		}
	})
	return min(pauseAfter(start), minTimeout/2)
}

// linkList is the host's interfaces, with the LinkVersion from just before they were read.
type linkList struct {
	links   []kernel.Link
	version uint64
}

func (s *Service) readLinks() (linkList, error) {
	version := s.opts.Host.LinkVersion()
	links, err := s.opts.Host.Links()
	return linkList{links, version}, err
}

// link returns the interface with an index, as it is now. The last poll will not do: the interface
// may have moved to another VRF since, and its Registers would go to the wrong instance.
func (s *Service) link(index int) (kernel.Link, bool) {
	if s.opts.Host.LinkVersion() != s.version {
		links, err := s.readLinks()
		if err != nil {
			return kernel.Link{}, false // the next poll logs the error
		}
		s.setLinks(links)
	}
	link, ok := s.links[index]
	return link, ok
}

// setLinks records the host's interfaces, and what each instance misses among them.
func (s *Service) setLinks(list linkList) {
	s.version = list.version
	s.links = make(map[int]kernel.Link, len(list.links))
	for _, link := range list.links {
		s.links[link.Index] = link
	}
	for _, in := range s.instances {
		problem := strings.Join(in.checkHost(list.links), "; ")
		if problem != in.problem && problem != "" {
			in.log.Warn("PIM lacks something of the host", "problem", problem)
		}
		in.problem = problem
	}
}

// checkHost sets in.vrf from the host's interfaces, and describes each configured VRF, address or
// interface that the host lacks.
func (in *instance) checkHost(links []kernel.Link) (problems []string) {
	if in.cfg.Registers == nil && len(in.rps) == 0 {
		return nil
	}
	in.vrf = kernel.VRF{}
	names := map[string]bool{}
	owned := !in.cfg.Address.IsValid()
	for _, link := range links {
		if link.VRF.Name == in.cfg.VRF {
			in.vrf = link.VRF
			names[link.Name] = true
			owned = owned || link.Owns(in.cfg.Address)
		}
	}
	if in.vrf.Name != in.cfg.VRF {
		return []string{in.noVRF().Error()}
	}
	if !owned {
		problems = append(problems, fmt.Sprintf("no interface in %s has the address %s", in.vrf, in.cfg.Address))
	}
	if r := in.cfg.Registers; r != nil {
		for _, name := range r.Interfaces {
			if !names[name] {
				problems = append(problems, fmt.Sprintf("%s has no interface %q", in.vrf, name))
			}
		}
	}
	return problems
}

func (in *instance) noVRF() error { return fmt.Errorf("there is no VRF %q", in.cfg.VRF) }
