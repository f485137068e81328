package dev.gangway.rpc;

import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.pins.PinFilter;
import dev.gangway.pins.PinKind;
import dev.gangway.pins.PinQueue;
import dev.gangway.pins.QueuedPin;
import dev.gangway.token.Token;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The five operations of the Pinning Service API. A {@code pin} token sees and changes its own
 * pins. A {@code mirror} token sees all that the server keeps, and changes nothing.
 */
record PinService(PinQueue queue) {
  private static final Logger LOG = LoggerFactory.getLogger(PinService.class);

  /** One page of a listing. {@code count} is how many entries match in all. */
  record Page(long count, List<QueuedPin> entries) {}

  Page list(Caller caller, Query query) throws IOException {
    PinFilter filter = PinObjects.filterOf(query, visibleTo(caller));
    int limit = PinObjects.limitOf(query);
    queue.followStore();
    return queue.atOneMoment(() -> new Page(queue.count(filter), queue.newest(filter, limit)));
  }

  QueuedPin add(Caller caller, byte[] body) throws IOException {
    requirePinScope(caller);
    QueuedPin added =
        entryOf(
            queue.add(List.of(PinObjects.requestOf(body, caller.owner())), Instant.now()).get(0));
    LOG.info("{} asked to pin {}", caller, added.address());
    return added;
  }

  QueuedPin get(Caller caller, String id) throws IOException {
    return find(visibleTo(caller), id);
  }

  QueuedPin replace(Caller caller, String id, byte[] body) throws IOException {
    QueuedPin old = changeable(caller, id);
    if (!queue.replace(
        old,
        PinObjects.requestOf(
            body,
            old.request().kind() == PinKind.MIRROR ? caller.owner() : old.request().owner()))) {
      throw notFound();
    }
    QueuedPin added = entryOf(old.key());
    LOG.info(
        "{} asked to pin {} in place of {}",
        caller,
        added.address(),
        Utf8.printable(old.address()));
    return added;
  }

  void remove(Caller caller, String id) throws IOException {
    QueuedPin old = changeable(caller, id);
    if (queue.remove(PinFilter.ALL.withRequestId(id)) == 0) {
      throw notFound();
    }
    LOG.info("{} removed the pin of {}", caller, Utf8.printable(old.address()));
  }

  private QueuedPin changeable(Caller caller, String id) throws IOException {
    requirePinScope(caller);
    QueuedPin entry =
        find(caller.may(Token.ADMIN) ? PinFilter.ALL.resolved() : ownPins(caller), id);
    if (!PinKind.PINS.contains(entry.request().kind())) {
      throw new RpcException(
          403,
          entry.request().kind() == PinKind.REPLACED
              ? "this entry goes with the pin that is replacing it"
              : "this entry is an import or a name, and only \"gangway remove\" drops it");
    }
    return entry;
  }

  private QueuedPin find(PinFilter among, String id) throws IOException {
    queue.followStore();
    return queue.newest(among.withRequestId(id), 1).stream()
        .findFirst()
        .orElseThrow(PinService::notFound);
  }

  private QueuedPin entryOf(String key) throws IOException {
    return queue.find(key).orElseThrow(PinService::notFound);
  }

  private static PinFilter visibleTo(Caller caller) {
    if (caller.may(Token.MIRROR)) {
      return PinFilter.ALL.resolved();
    }
    requirePinScope(caller);
    return ownPins(caller);
  }

  private static PinFilter ownPins(Caller caller) {
    return PinFilter.ALL.resolved().ofKind(PinKind.PINS).ownedBy(caller.owner());
  }

  private static void requirePinScope(Caller caller) {
    if (!caller.may(Token.PIN)) {
      throw new RpcException(403, "this needs the scope pin, which " + caller + " lacks");
    }
  }

  private static RpcException notFound() {
    return new RpcException(404, "there is no pin with that request ID");
  }
}
