package dev.gangway.conformance.harness;

import java.nio.file.Path;
import java.util.List;

/**
 * A Helia node with its default libp2p, less all that would leave the machine. "make interop"
 * installs it.
 */
public final class Helia implements AutoCloseable {
  private final Daemon process;

  /** It provides one raw block. */
  public Helia(String text) throws Exception {
    Path home = Command.PROJECT.resolve("target/helia");
    process =
        new Daemon(
            new Command(
                List.of(
                    home.resolve("node_modules/node/bin/node"), home.resolve("provide.mjs"), text)),
            "listens on /ip4/127.0.0.1/tcp/(\\d+)/p2p");
  }

  public String address() {
    return process.log().replaceFirst("(?s).*listens on (\\S+).*", "$1");
  }

  @Override
  public void close() {
    process.close();
  }
}
