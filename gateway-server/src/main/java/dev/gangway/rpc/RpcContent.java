package dev.gangway.rpc;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.ResolvedPath;
import dev.gangway.traffic.ContentPolicy;
import java.io.IOException;
import java.util.Optional;

/**
 * Finds the content that an argument names, under the gateway's policy, and fails with Kubo's error
 * messages.
 */
record RpcContent(Backend backend, ContentPolicy policy) {
  /** What an argument leads to, and the backend to read it from. */
  record Target(Backend backend, ResolvedPath path) {
    Cid cid() {
      return path.cid();
    }

    Block block() throws IOException {
      return backend.block(cid());
    }

    Opened<Entry> open(Selection expected) throws IOException {
      return backend.open(path.path(), expected);
    }
  }

  static ContentPath parse(String argument) {
    try {
      return ContentPath.parse(
          argument.startsWith("/")
              ? argument
              : argument.matches("(?s)ip[fn]s://.*")
                  ? "/" + argument.replaceFirst(":/", "")
                  : "/ipfs/" + argument);
    } catch (IllegalArgumentException e) {
      throw new RpcException(
          argument.contains("/")
              ? String.valueOf(e.getMessage())
              : "invalid path \"" + argument + "\": path does not have enough components");
    }
  }

  Backend admit(RpcCall call, ContentPath path) {
    return policy.admit(path, call.flag("offline") ? backend.cachedOnly() : backend);
  }

  Target find(RpcCall call, String argument) throws IOException {
    ContentPath asked = parse(argument);
    Backend permitted = admit(call, asked);
    ImmutablePath path = immutable(asked, permitted);
    try {
      return new Target(permitted, permitted.resolve(path));
    } catch (GatewayException e) {
      throw e.kind() == GatewayException.Kind.NO_SUCH_PATH ? noLink(permitted, path) : e;
    }
  }

  /**
   * Returns the CID that an argument names. A bare CID is not resolved, so that a pin can be listed
   * or removed even if its blocks are missing or denied.
   */
  Cid cidOf(RpcCall call, String argument) throws IOException {
    Optional<ImmutablePath> bare =
        parse(argument).immutable().filter(path -> path.segments().isEmpty());
    return bare.isPresent() ? bare.get().root() : find(call, argument).cid();
  }

  static ImmutablePath immutable(ContentPath path, Backend backend) throws IOException {
    return path.immutable().isPresent()
        ? path.immutable().get()
        : named(() -> backend.resolveName(IpnsName.parse(path.root())))
            .path()
            .join(String.join("/", path.segments()));
  }

  /** Resolves an {@code /ipns} path by one step, even if the result is another name. */
  static ContentPath oneStep(ContentPath path, Backend backend) throws IOException {
    IpnsName name = IpnsName.parse(path.root());
    return named(
            () ->
                name instanceof IpnsName.Key key
                    ? backend.ipnsRecord(key).value()
                    : backend
                        .dnsLink((IpnsName.Domain) name)
                        .orElseThrow(
                            () ->
                                new GatewayException(
                                    GatewayException.Kind.UNRESOLVED_NAME,
                                    name + " has no DNSLink")))
        .join(String.join("/", path.segments()));
  }

  private interface LookUp<T> {
    T run() throws IOException;
  }

  private static <T> T named(LookUp<T> lookUp) throws IOException {
    try {
      return lookUp.run();
    } catch (GatewayException e) {
      throw e.kind() == GatewayException.Kind.UNRESOLVED_NAME
          ? new RpcException("could not resolve name: " + e.getMessage())
          : e;
    }
  }

  private static RpcException noLink(Backend backend, ImmutablePath path) throws IOException {
    Cid parent = path.root();
    int found = 0;
    try {
      for (; found < path.segments().size() - 1; found++) {
        parent = backend.resolve(path.prefix(found + 1)).cid();
      }
    } catch (GatewayException missing) {
      // The loop has stopped at the missing segment, which the message names.
    }
    return new RpcException("no link named \"" + path.segments().get(found) + "\" under " + parent);
  }
}
