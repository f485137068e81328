// Deploys a folder with Kubo's Go client, and prints what the server answers.
// The arguments are the port of an RPC API on loopback, and the folder.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"

	"github.com/ipfs/boxo/files"
	"github.com/ipfs/boxo/path"
	"github.com/ipfs/kubo/client/rpc"
	"github.com/ipfs/kubo/core/coreiface/options"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	ctx := context.Background()
	api := must(rpc.NewURLApiWithClient("127.0.0.1:"+os.Args[1], &http.Client{}))
	site := must(files.NewSerialFile(os.Args[2], false, must(os.Stat(os.Args[2]))))

	root := must(api.Unixfs().Add(ctx, site, options.Unixfs.CidVersion(1)))
	fmt.Println(root)
	check(api.Pin().Add(ctx, root, options.Pin.Name("site")))
	must(api.Key().Generate(ctx, "site", options.Key.Type(options.Ed25519Key)))
	name := must(api.Name().Publish(ctx, root, options.Name.Key("site"), options.Name.AllowOffline(true)))
	fmt.Println(must(api.Name().Resolve(ctx, name.String())))

	page := must(api.Unixfs().Get(ctx, must(path.Join(name.AsPath(), "index.html"))))
	fmt.Println(string(must(io.ReadAll(files.ToFile(page)))))
	check(files.Walk(must(api.Unixfs().Get(ctx, root)), func(name string, node files.Node) error {
		fmt.Println(name, must(node.Size()))
		return nil
	}))
}
