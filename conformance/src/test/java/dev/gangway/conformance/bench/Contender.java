package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import java.util.function.UnaryOperator;

/**
 * A server that is measured. {@code urls} turns a path below the content's root into the server's
 * own.
 */
record Contender(String name, Client client, Usage usage, UnaryOperator<String> urls) {
  static Contender gateway(String name, Daemon server, String root) {
    return new Contender(
        name, server.client(), new Usage(server.process()), path -> "/ipfs/" + root + "/" + path);
  }

  String urlOf(String path) {
    return urls.apply(path);
  }
}
