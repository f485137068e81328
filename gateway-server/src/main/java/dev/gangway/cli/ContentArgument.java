package dev.gangway.cli;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.path.ContentAddress;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.Optional;

/** The content that a command line names, in any form that a person may paste. */
record ContentArgument(ContentAddress address) {
  static ContentArgument parse(String text) throws IOException {
    try {
      ContentAddress address = ContentAddress.parse(text);
      if (address.path().immutable().isEmpty()) {
        var unused = IpnsName.parse(address.path().root());
      }
      return new ContentArgument(address);
    } catch (IllegalArgumentException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Returns the last name of the path, or its root. */
  String name() {
    ContentPath path = address.path();
    return path.segments().isEmpty()
        ? path.root()
        : path.segments().get(path.segments().size() - 1);
  }

  /** Returns the one reading that holds: the literal one if there is such an entry. */
  ContentArgument decide(Backend backend) throws IOException {
    ContentPath path = address.path();
    try {
      if (address.literal().isPresent()) {
        var unused = backend.resolve(resolve(address.literal().orElseThrow(), backend));
        path = address.literal().orElseThrow();
      }
    } catch (GatewayException e) {
      if (e.kind() != Kind.NO_SUCH_PATH) {
        throw e;
      }
    }
    return new ContentArgument(new ContentAddress(path, "", Optional.empty(), address.byHost()));
  }

  ImmutablePath resolve(Backend backend) throws IOException {
    return resolve(address.path(), backend);
  }

  private static ImmutablePath resolve(ContentPath asked, Backend backend) throws IOException {
    Optional<ImmutablePath> immutable = asked.immutable();
    return immutable.isPresent()
        ? immutable.get()
        : backend
            .resolveName(IpnsName.parse(asked.root()))
            .path()
            .join(String.join("/", asked.segments()));
  }
}
