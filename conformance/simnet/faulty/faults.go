package main

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"time"

	"github.com/ipfs/boxo/bitswap/message"
	pb "github.com/ipfs/boxo/bitswap/message/pb"
	"github.com/ipfs/go-cid"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/multiformats/go-multihash"
)

const bitswap = "/ipfs/bitswap/1.2.0"

// A fault is one way to make a server hold memory or threads. It ends when its connection does.
type fault func(connection network.Conn, blocks []cid.Cid)

var faults = []fault{
	resetStreams,
	holdStreams(bitswap, nil),
	holdStreams(bitswap, binary.AppendUvarint(nil, 1<<20)),
	holdStreams(bitswap, append(binary.AppendUvarint(nil, 1<<20), make([]byte, 1<<19)...)),
	holdStreams("/ipfs/ping/1.0.0", make([]byte, 4<<20)),
	wantAndNeverRead,
	wantWhatIsAbsent,
}

func resetStreams(connection network.Conn, _ []cid.Cid) {
	for !connection.IsClosed() {
		if stream, err := open(connection, "/a", "/b", "/c", "/d"); err == nil {
			stream.Reset()
		}
	}
}

// holdStreams sends the same bytes on 16 streams, and reads nothing.
func holdStreams(protocol string, bytes []byte) fault {
	return func(connection network.Conn, _ []cid.Cid) {
		for range 16 {
			if stream, err := open(connection, protocol); err == nil {
				go stream.Write(bytes)
			}
		}
	}
}

func wantAndNeverRead(connection network.Conn, blocks []cid.Cid) {
	if stream, err := open(connection, bitswap); err == nil {
		wantlist(blocks).ToNetV1(stream)
	}
}

func wantWhatIsAbsent(connection network.Conn, _ []cid.Cid) {
	stream, err := open(connection, bitswap)
	for ; err == nil; time.Sleep(5 * time.Second) {
		err = wantlist(absent(1024)).ToNetV1(stream)
	}
}

// open proposes protocols, and does not wait for the answers.
func open(connection network.Conn, protocols ...string) (network.Stream, error) {
	stream, err := connection.NewStream(context.Background())
	if err != nil {
		return nil, err
	}
	var lines []byte
	for _, line := range append([]string{"/multistream/1.0.0"}, protocols...) {
		lines = append(binary.AppendUvarint(lines, uint64(len(line)+1)), line+"\n"...)
	}
	_, err = stream.Write(lines)
	return stream, err
}

// wantlist replaces all earlier wants. The first block is the most urgent.
func wantlist(blocks []cid.Cid) message.BitSwapMessage {
	wants := message.New(true)
	for i, block := range blocks {
		wants.AddEntry(block, int32(len(blocks)-i), pb.Message_Wantlist_Block, false)
	}
	return wants
}

func absent(count int) []cid.Cid {
	blocks := make([]cid.Cid, count)
	for i := range blocks {
		blocks[i] = cid.NewCidV1(cid.Raw, must(multihash.Sum([]byte(rand.Text()), multihash.SHA2_256, -1)))
	}
	return blocks
}
