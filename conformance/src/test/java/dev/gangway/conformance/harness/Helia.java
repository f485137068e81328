package dev.gangway.conformance.harness;

import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * A Helia node with its default libp2p, less all that would leave the machine. "make interop"
 * installs it.
 */
public final class Helia implements AutoCloseable {
  private final Daemon process;

  /** It provides one raw block. */
  public Helia(String text) throws Exception {
    process = new Daemon(script("provide.mjs", text), "listens on /ip4/127.0.0.1/tcp/(\\d+)/p2p");
  }

  /** Runs one of the scripts in conformance/helia. */
  public static Command script(String name, Object... arguments) {
    Path home = Command.PROJECT.resolve("target/helia");
    return new Command(
        Stream.concat(
                Stream.of(home.resolve("node_modules/node/bin/node"), home.resolve(name)),
                Stream.of(arguments))
            .toList());
  }

  public String address() {
    return process.log().replaceFirst("(?s).*listens on (\\S+).*", "$1");
  }

  @Override
  public void close() {
    process.close();
  }
}
