// Simnet is an IPFS network in one process, on loopback, for Gangway's interop tests and benchmarks.
// Its DHT servers, relays and Bitswap providers are the real ones of go-libp2p and boxo.
//
// It prints the port of an HTTP API, whose answers are plain text:
//
//	GET  /bootstrap           the multiaddr of one server
//	POST /provide/{situation} stores the body as a raw block, and gives the provider's multiaddr
//	POST /provide/elsewhere   records the peer at ?address= as the provider of the body
//	POST /holders             for each CID in the body, how many of its 20 closest servers know a provider
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/ipfs/go-cid"
	"github.com/libp2p/go-libp2p/core/peer"
)

func main() {
	servers := flag.Int("servers", 120, "how many DHT servers there are")
	dead := flag.Int("dead", 30, "how many dead entries their routing tables have")
	latency := flag.Duration("latency", 80*time.Millisecond, "how long a server takes to answer")
	flag.Parse()

	network := newNetwork(*servers, *dead, *latency)
	http.HandleFunc("GET /bootstrap", func(w http.ResponseWriter, _ *http.Request) {
		must(fmt.Fprint(w, addressOf(network.servers[0].Host())))
	})
	http.HandleFunc("POST /provide/{situation}", func(w http.ResponseWriter, r *http.Request) {
		arrange, known := situations[r.PathValue("situation")]
		if !known {
			http.Error(w, "there is no such situation", http.StatusNotFound)
			return
		}
		must(fmt.Fprint(w, addressOf(arrange(network, rawBlock(must(io.ReadAll(r.Body)))))))
	})
	http.HandleFunc("POST /provide/elsewhere", func(_ http.ResponseWriter, r *http.Request) {
		provider := must(peer.AddrInfoFromString(r.URL.Query().Get("address")))
		network.record(rawBlock(must(io.ReadAll(r.Body))), []peer.AddrInfo{*provider})
	})
	http.HandleFunc("POST /holders", func(w http.ResponseWriter, r *http.Request) {
		for _, text := range strings.Fields(string(must(io.ReadAll(r.Body)))) {
			must(fmt.Fprintln(w, network.holders(must(cid.Decode(text)))))
		}
	})
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	fmt.Println("simnet listens on", listener.Addr())
	log.Fatal(http.Serve(listener, nil))
}

// must ends the program on an error, since a network that is set up wrongly proves nothing.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
