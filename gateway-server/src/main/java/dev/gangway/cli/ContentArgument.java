package dev.gangway.cli;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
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

  /** Whether it is a URL that asks a gateway for a CAR. */
  boolean asksForCar() {
    return query().get("format").equals(Optional.of("car"));
  }

  /**
   * Returns the part of the DAG that a URL's {@code dag-scope} and {@code entity-bytes} ask for.
   */
  Selection selection() {
    return Selection.parse(query().get("dag-scope"), query().get("entity-bytes"));
  }

  /**
   * Throws if the URL selects only a part of this entry. A CAR can hold such a part, but files
   * cannot.
   */
  void requireWhole(Entry entry) throws IOException {
    Selection wanted = selection();
    boolean whole =
        wanted.equals(Selection.ALL)
            || entry instanceof Entry.Document
            || (wanted.equals(Selection.ENTITY) && !(entry instanceof Entry.Directory));
    if (!whole) {
      throw new IOException(
          "the URL's dag-scope or entity-bytes asks for only a part of the content; give --car to"
              + " get that part, or take them out to get it all");
    }
  }

  /**
   * Settles whether {@code ?}, {@code #} and {@code %} in the argument are part of a file's name or
   * URL syntax. They are part of the name if an entry of that name exists.
   */
  ContentArgument decide(Backend backend) throws IOException {
    ContentPath path = address.path();
    String suffix = address.suffix();
    try {
      if (address.literal().isPresent()) {
        var unused = backend.resolve(resolve(address.literal().orElseThrow(), backend));
        path = address.literal().orElseThrow();
        suffix = "";
      }
    } catch (GatewayException e) {
      if (e.kind() != Kind.NO_SUCH_PATH) {
        throw e;
      }
    }
    return new ContentArgument(
        new ContentAddress(path, suffix, Optional.empty(), address.byHost()));
  }

  ImmutablePath resolve(Backend backend) throws IOException {
    return resolve(address.path(), backend);
  }

  private Query query() {
    return Query.ofSuffix(address.suffix());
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
