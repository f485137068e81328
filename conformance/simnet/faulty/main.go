// Faulty is a crowd of go-libp2p peers that misbehave towards one server on loopback, for Gangway's
// tests and benchmarks. With -bystander it is one honest peer instead, which fetches blocks and
// prints how many it got, how many it lost, and the 99th percentile in milliseconds.
package main

import (
	"context"
	"flag"
	"log"
	"strings"
	"sync"
	"time"

	"github.com/ipfs/go-cid"
	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	manet "github.com/multiformats/go-multiaddr/net"
)

func main() {
	addresses := flag.String("server", "", "the server's multiaddrs, with commas between")
	names := flag.String("blocks", "", "CIDs of blocks that it has, with commas between")
	peers := flag.Int("peers", 240, "how many faulty peers there are")
	duration := flag.Duration("for", time.Minute, "how long they go on")
	bystander := flag.Bool("bystander", false, "be one honest peer")
	flag.Parse()

	var servers []peer.AddrInfo
	for _, address := range strings.Split(*addresses, ",") {
		server := must(peer.AddrInfoFromString(address))
		if !manet.IsIPLoopback(server.Addrs[0]) {
			log.Fatal("the server must be on loopback")
		}
		servers = append(servers, *server)
	}
	var blocks []cid.Cid
	for _, name := range strings.Split(*names, ",") {
		blocks = append(blocks, must(cid.Decode(name)))
	}
	ctx, cancel := context.WithTimeout(context.Background(), *duration)
	defer cancel()
	if *bystander {
		fetchAll(ctx, servers[0], blocks)
		return
	}
	var crowd sync.WaitGroup
	for i := range *peers {
		crowd.Go(func() { misbehave(ctx, servers[i/len(faults)%len(servers)], faults[i%len(faults)], blocks) })
		time.Sleep(10 * time.Millisecond)
	}
	crowd.Wait()
}

// misbehave commits one fault until the server hangs up or 20 s are over, and then starts again.
func misbehave(ctx context.Context, server peer.AddrInfo, commit fault, blocks []cid.Cid) {
	self := newHost()
	self.SetStreamHandler(bitswap, func(network.Stream) {})
	for ; ctx.Err() == nil; time.Sleep(time.Second) {
		round, cancel := context.WithTimeout(ctx, 20*time.Second)
		if connection, err := connect(round, self, server); err == nil {
			go commit(connection, blocks)
			for round.Err() == nil && !connection.IsClosed() {
				time.Sleep(100 * time.Millisecond)
			}
			connection.Close()
		}
		cancel()
	}
}

func newHost() host.Host {
	return must(libp2p.New(
		libp2p.NoListenAddrs,
		libp2p.DisableRelay(),
		libp2p.DisableMetrics(),
		libp2p.ResourceManager(&network.NullResourceManager{})))
}

func connect(ctx context.Context, self host.Host, server peer.AddrInfo) (network.Conn, error) {
	self.Peerstore().ClearAddrs(server.ID)
	self.Peerstore().AddAddrs(server.ID, server.Addrs, time.Minute)
	self.Network().(*swarm.Swarm).Backoff().Clear(server.ID)
	return self.Network().DialPeer(ctx, server.ID)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
