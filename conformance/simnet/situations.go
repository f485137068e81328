package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/ipfs/boxo/bitswap/network/bsnet"
	"github.com/ipfs/boxo/bitswap/server"
	"github.com/ipfs/boxo/blockstore"
	blocks "github.com/ipfs/go-block-format"
	"github.com/ipfs/go-cid"
	"github.com/ipfs/go-datastore"
	dssync "github.com/ipfs/go-datastore/sync"
	"github.com/libp2p/go-libp2p"
	dht "github.com/libp2p/go-libp2p-kad-dht"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/multiformats/go-multihash"
)

// A situation starts the one provider of a block, and puts its records in the DHT.
type situation func(*simNetwork, blocks.Block) host.Host

var situations = map[string]situation{
	"plain":                  listed(overTCP, nobody),
	"websocket":              listed(overTCP+"/ws", nobody),
	"quic":                   listed(overQUIC, nobody),
	"beside-dead":            listed(overTCP, dead(15)),
	"beside-relayed":         listed(overTCP, relayed(400)),
	"no-address":             unlisted(nobody, nil),
	"no-address-beside-dead": unlisted(dead(1), nil),
	"no-address-beside-left": unlisted(left(12), nil),
	"moved":                  unlisted(nobody, deadAddress),
	"bitswap-1.1.0":          listed(overTCP, nobody, bsnet.ProtocolBitswapOneOne),
	"bitswap-1.0.0":          listed(overTCP, nobody, bsnet.ProtocolBitswapOneZero),
	"webrtc":                 listed("/ip4/127.0.0.1/udp/0/webrtc-direct", nobody),
	"gone": func(n *simNetwork, block blocks.Block) host.Host {
		provider := listed(overTCP, left(2))(n, block)
		check(provider.Network().Close())
		return n.relay
	},
}

// others makes the further providers in a block's records, none of which can be reached.
type others func(*simNetwork) []peer.AddrInfo

func nobody(*simNetwork) []peer.AddrInfo { return nil }

func many(count int, one func(*simNetwork) peer.AddrInfo) others {
	return func(n *simNetwork) (all []peer.AddrInfo) {
		for range count {
			all = append(all, one(n))
		}
		return all
	}
}

func dead(count int) others {
	return many(count, func(*simNetwork) peer.AddrInfo { return deadPeer() })
}

func left(count int) others {
	return many(count, func(*simNetwork) peer.AddrInfo {
		_, id := newKey()
		return peer.AddrInfo{ID: id}
	})
}

// relayed providers have lost their reservations. Their addresses fill a reply past 512 KiB.
func relayed(count int) others {
	return many(count, func(n *simNetwork) peer.AddrInfo {
		_, id := newKey()
		addresses := []ma.Multiaddr{ma.StringCast(addressOf(n.relay) + "/p2p-circuit")}
		for port := 1; port <= 30; port++ {
			addresses = append(addresses, ma.StringCast(
				fmt.Sprintf("/ip4/127.0.0.1/udp/%d/webrtc-direct/p2p/%s/p2p-circuit", port, n.relay.ID())))
		}
		return peer.AddrInfo{ID: id, Addrs: addresses}
	})
}

// listed is a provider whose record has its address.
func listed(listen string, beside others, versions ...protocol.ID) situation {
	return func(n *simNetwork, block blocks.Block) host.Host {
		provider := newHost(listen)
		serve(provider, block, versions)
		n.record(block, append(beside(n), infoOf(provider)))
		return provider
	}
}

// unlisted is a provider whose record has an old address, or none. Only the servers near its own
// ID know where it is, and none of those holds the record.
func unlisted(beside others, oldAddress func() ma.Multiaddr) situation {
	return func(n *simNetwork, block blocks.Block) host.Host {
		holders := n.closestTo(string(block.Cid().Hash()))
		holds := func(server *dht.IpfsDHT) bool { return slices.Contains(holders, server) }
		key, id := newKey()
		for slices.ContainsFunc(n.closestTo(string(id)), holds) {
			key, id = newKey()
		}
		provider := newHost(overTCP, libp2p.Identity(key))
		serve(provider, block, nil)
		for _, neighbour := range n.closestTo(string(id)) {
			tell(neighbour, infoOf(provider))
		}
		record := peer.AddrInfo{ID: id}
		if oldAddress != nil {
			record.Addrs = []ma.Multiaddr{oldAddress()}
		}
		n.record(block, append(beside(n), record))
		return provider
	}
}

func (n *simNetwork) record(block blocks.Block, providers []peer.AddrInfo) {
	for _, holder := range n.closestTo(string(block.Cid().Hash())) {
		for _, provider := range providers {
			check(holder.ProviderStore().AddProvider(context.Background(), block.Cid().Hash(), provider))
		}
	}
}

// holders counts the closest servers that have a provider record of a CID.
func (n *simNetwork) holders(key cid.Cid) (count int) {
	for _, server := range n.closestTo(string(key.Hash())) {
		if len(must(server.ProviderStore().GetProviders(context.Background(), key.Hash()))) > 0 {
			count++
		}
	}
	return count
}

// serve answers wants for one block, in the given versions of Bitswap or else in all.
func serve(provider host.Host, block blocks.Block, versions []protocol.ID) {
	store := blockstore.NewBlockstore(dssync.MutexWrap(datastore.NewMapDatastore()))
	check(store.Put(context.Background(), block))
	var options []bsnet.NetOpt
	if versions != nil {
		options = append(options, bsnet.SupportedProtocols(slices.Clone(versions)))
	}
	network := bsnet.NewFromIpfsHost(provider, options...)
	network.Start(server.New(context.Background(), network, store))
}

func rawBlock(data []byte) blocks.Block {
	return must(blocks.NewBlockWithCid(data, cid.NewCidV1(cid.Raw, must(multihash.Sum(data, multihash.SHA2_256, -1)))))
}
