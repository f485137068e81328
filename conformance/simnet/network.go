package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/libp2p/go-libp2p"
	dht "github.com/libp2p/go-libp2p-kad-dht"
	pb "github.com/libp2p/go-libp2p-kad-dht/pb"
	kbucket "github.com/libp2p/go-libp2p-kbucket"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

const (
	bucketSize = 20
	overTCP    = "/ip4/127.0.0.1/tcp/0"
	overQUIC   = "/ip4/127.0.0.1/udp/0/quic-v1"
)

// simNetwork is the DHT. It is the local one, since Kubo keeps loopback out of the public one.
type simNetwork struct {
	servers []*dht.IpfsDHT
	byID    map[peer.ID]*dht.IpfsDHT
	relay   host.Host
}

func newNetwork(servers, dead int, latency time.Duration) *simNetwork {
	n := &simNetwork{byID: map[peer.ID]*dht.IpfsDHT{}}
	n.relay = newHost(overTCP, libp2p.EnableRelayService(), libp2p.ForceReachabilityPublic())
	var entries []peer.AddrInfo
	for range servers {
		server := must(dht.New(newHost(overTCP), dht.Mode(dht.ModeServer), dht.ProtocolExtension("/lan"),
			dht.DisableAutoRefresh(),
			dht.OnRequestHook(func(context.Context, network.Stream, *pb.Message) { time.Sleep(latency) })))
		n.servers = append(n.servers, server)
		n.byID[server.PeerID()] = server
		entries = append(entries, infoOf(server.Host()))
	}
	for i := range dead {
		// Spread out, so that they get their share of the full buckets.
		at := i * len(entries) / dead
		entries = append(entries, entries[at])
		entries[at] = deadPeer()
	}
	for _, server := range n.servers {
		for _, entry := range entries {
			if added, _ := server.RoutingTable().TryAddPeer(entry.ID, true, false); added {
				tell(server, entry)
			}
		}
	}
	return n
}

// closestTo returns the servers that a look-up of the key ends at.
func (n *simNetwork) closestTo(key string) []*dht.IpfsDHT {
	var ids []peer.ID
	for id := range n.byID {
		ids = append(ids, id)
	}
	var closest []*dht.IpfsDHT
	for _, id := range kbucket.SortClosestPeers(ids, kbucket.ConvertKey(key))[:min(bucketSize, len(ids))] {
		closest = append(closest, n.byID[id])
	}
	return closest
}

// tell has a server know where a peer is.
func tell(server *dht.IpfsDHT, about peer.AddrInfo) {
	server.Host().Peerstore().AddAddrs(about.ID, about.Addrs, peerstore.PermanentAddrTTL)
}

func newHost(listen string, options ...libp2p.Option) host.Host {
	return must(libp2p.New(append(options, libp2p.ListenAddrStrings(listen), libp2p.DisableMetrics(),
		libp2p.ResourceManager(&network.NullResourceManager{}))...))
}

func infoOf(h host.Host) peer.AddrInfo {
	return peer.AddrInfo{ID: h.ID(), Addrs: h.Addrs()}
}

func addressOf(h host.Host) string {
	return fmt.Sprintf("%s/p2p/%s", h.Addrs()[0], h.ID())
}

func newKey() (crypto.PrivKey, peer.ID) {
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	check(err)
	return key, must(peer.IDFromPrivateKey(key))
}

func deadPeer() peer.AddrInfo {
	_, id := newKey()
	return peer.AddrInfo{ID: id, Addrs: []ma.Multiaddr{deadAddress()}}
}

// deadAddress never answers, like a host behind a firewall. A closed port would fail at once.
func deadAddress() ma.Multiaddr {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() {
		for {
			connection := must(listener.Accept())
			go func() {
				_, _ = io.Copy(io.Discard, connection)
				_ = connection.Close()
			}()
		}
	}()
	return must(manet.FromNetAddr(listener.Addr()))
}
