package main

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/ipfs/boxo/bitswap/message"
	"github.com/ipfs/go-cid"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
)

// fetchAll asks for one block after another. Unlike a real client it never asks twice, so a want
// that the server drops counts as lost.
func fetchAll(ctx context.Context, server peer.AddrInfo, blocks []cid.Cid) {
	self := newHost()
	arrived := make(chan cid.Cid, len(blocks))
	self.SetStreamHandler(bitswap, func(stream network.Stream) {
		defer stream.Reset()
		for {
			answer, _, err := message.FromNet(stream)
			if err != nil {
				return
			}
			for _, block := range answer.Blocks() {
				arrived <- block.Cid()
			}
		}
	})
	var millis []int64
	lost := 0
	for i := 0; ctx.Err() == nil; i++ {
		began := time.Now()
		if err := fetch(self, server, blocks[i%len(blocks)], arrived); err != nil {
			log.Println(err)
			lost++
		} else {
			millis = append(millis, time.Since(began).Milliseconds())
		}
		if i == 0 {
			fmt.Println("the first request is over")
		}
		time.Sleep(100 * time.Millisecond)
	}
	if len(millis) == 0 {
		log.Fatal("no block came")
	}
	slices.Sort(millis)
	fmt.Println(len(millis), lost, millis[len(millis)*99/100])
}

// fetch pads its wantlist past 4 KiB, as a busy client's is.
func fetch(self host.Host, server peer.AddrInfo, block cid.Cid, arrived <-chan cid.Cid) error {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	connection, err := connect(ctx, self, server)
	if err != nil {
		return err
	}
	stream, err := open(connection, bitswap)
	if err != nil {
		return err
	}
	defer stream.Close()
	if err := wantlist(append([]cid.Cid{block}, absent(120)...)).ToNetV1(stream); err != nil {
		return err
	}
	for {
		select {
		case got := <-arrived:
			if got == block {
				return nil
			}
		case <-ctx.Done():
			return fmt.Errorf("%s did not come", block)
		}
	}
}
