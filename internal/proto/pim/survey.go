package pim

import (
	"fmt"
	"strings"
	"time"

	"msdpd/internal/host/kernel"
)

// survey reads the host's interfaces and traffic, ends the sources that have
// stopped, and returns how long to wait before the next survey.
func (s *Service) survey() time.Duration {
	start := time.Now()
	var active bool
	var cache forwardingCache
	s.locked(func(time.Time) { active, cache = s.listener != nil, s.cache })
	if !active {
		return rest(start)
	}
	var flows []flow
	links, err := s.opts.Host.Links()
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
	return min(rest(start), minTimeout/2)
}

// link returns an interface, also one that is newer than the last survey.
func (s *Service) link(index int) (kernel.Link, bool) {
	if _, ok := s.links[index]; !ok {
		if links, err := s.opts.Host.Links(); err == nil {
			s.setLinks(links)
		}
	}
	link, ok := s.links[index]
	return link, ok
}

func (s *Service) setLinks(links []kernel.Link) {
	s.links = make(map[int]kernel.Link, len(links))
	for _, link := range links {
		s.links[link.Index] = link
	}
	for _, in := range s.instances {
		problem := strings.Join(in.locate(links), "; ")
		if problem != in.problem && problem != "" {
			in.log.Warn("PIM lacks something of the host", "problem", problem)
		}
		in.problem = problem
	}
}

// locate finds the instance's VRF, and returns what the host lacks.
func (in *instance) locate(links []kernel.Link) (problems []string) {
	if in.cfg.Registers == nil && len(in.rps) == 0 {
		return nil
	}
	in.vrf = kernel.VRF{}
	names, owned := map[string]bool{}, !in.cfg.Address.IsValid()
	for _, link := range links {
		if link.VRF.Name == in.cfg.VRF {
			in.vrf, names[link.Name], owned = link.VRF, true, owned || link.Owns(in.cfg.Address)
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
