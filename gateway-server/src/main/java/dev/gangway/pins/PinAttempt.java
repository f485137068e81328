package dev.gangway.pins;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ContentAddress;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.PendingBlocks;
import dev.gangway.store.StoredRecords;
import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * One attempt at a claimed pin: it resolves the target, and reads the whole DAG. One thread runs
 * it, and any may watch or cancel it.
 */
final class PinAttempt implements Closeable {
  /** This much is saved at a time, so it is the most that a crash makes a pin fetch again. */
  private static final long PART_BYTES = 32 << 20;

  /** Saves the new blocks that an attempt has so far. */
  interface PartSaver {
    void save(PinAttempt attempt) throws IOException;
  }

  private final QueuedPin pin;
  private final PinSpace space;
  private final PendingBlocks pending;
  private final Instant began;
  private final PinProgress watcher;
  private Optional<NameChain> chain = Optional.empty();
  private Optional<Cid> root = Optional.empty();
  private long counted;
  private long reserved;
  private final AtomicLong blocks = new AtomicLong();
  private final AtomicLong bytes = new AtomicLong();
  private volatile boolean cancelled;

  PinAttempt(
      QueuedPin pin, PinSpace space, PendingBlocks pending, Instant began, PinProgress watcher) {
    this.pin = pin;
    this.space = space;
    this.pending = pending;
    this.began = began;
    this.watcher = watcher;
    this.counted = pin.kept();
  }

  QueuedPin pin() {
    return pin;
  }

  PendingBlocks pending() {
    return pending;
  }

  Instant began() {
    return began;
  }

  /** Returns what a followed name leads to. */
  Optional<NameChain> chain() {
    return chain;
  }

  /**
   * Returns the root that is being read. It is empty for a followed name whose content has not
   * changed.
   */
  Optional<Cid> root() {
    return root;
  }

  long blocks() {
    return blocks.get();
  }

  long bytes() {
    return bytes.get();
  }

  /** Has the attempt fail at its next block. */
  void cancel() {
    cancelled = true;
  }

  void fetch(PinSources.Session session, StoredRecords records, PartSaver parts)
      throws IOException {
    ContentAddress address = pin.request().address();
    try (RequestBudget unused = RequestBudget.attach()) {
      try {
        fetch(address.literal().orElse(address.path()), session, records, parts);
      } catch (GatewayException e) {
        // As for the other commands, a "?", "#" or "%" is part of a name only if there is such a
        // file.
        if (address.literal().isEmpty() || e.kind() != GatewayException.Kind.NO_SUCH_PATH) {
          throw e;
        }
        fetch(address.path(), session, records, parts);
      }
    }
  }

  /** Notes that the entry now counts all that has been read against {@code pin-space}. */
  void saved() {
    space.giveBack(reserved);
    reserved = 0;
  }

  @Override
  public void close() throws IOException {
    saved();
    pending.close();
  }

  private void fetch(
      ContentPath asked, PinSources.Session session, StoredRecords records, PartSaver parts)
      throws IOException {
    Backend backend = session.policy().admit(asked, session.backend());
    ImmutablePath path = resolve(asked, backend, session, records);
    if (pin.holder().isPresent()
        && pin.held().filter(held -> held.path().equals(path.toString())).isPresent()) {
      return;
    }
    if (path.segments().isEmpty()
        && path.root().codec() == Multicodec.RAW
        && !path.root().multihash().isIdentity()) {
      // A raw block has no links, and costs both sides less by itself than in a CAR.
      root = Optional.of(path.root());
      take(backend.block(path.root()), parts);
      return;
    }
    try (Opened<BlockStream> car = backend.car(path, Selection.ALL, false)) {
      Cid top = car.path().cid();
      root = Optional.of(top);
      // A name is served through the folders above its content, so a followed one keeps those too.
      AtomicBoolean wanted = new AtomicBoolean(chain.isPresent() || top.multihash().isIdentity());
      car.content()
          .writeTo(
              block -> {
                RequestBudget.sent(block.size() + 1L);
                if (wanted.get() || block.cid().equals(top)) {
                  wanted.set(true);
                  take(block, parts);
                }
              });
    }
  }

  private ImmutablePath resolve(
      ContentPath asked, Backend backend, PinSources.Session session, StoredRecords records)
      throws IOException {
    if (pin.request().follow()) {
      chain = Optional.of(NameChain.lookUp(asked, backend, session.forget(), records));
      return chain.get().path();
    }
    if (asked.immutable().isPresent()) {
      return asked.immutable().get();
    }
    IpnsName name = IpnsName.parse(asked.root());
    session.forget().accept(name);
    return backend.resolveName(name).path().join(String.join("/", asked.segments()));
  }

  private void take(Block block, PartSaver parts) throws IOException {
    if (cancelled) {
      throw new InterruptedIOException("the pin has been removed or replaced");
    }
    long growth = Math.max(0, bytes() + block.size() - counted);
    space.take(growth);
    counted += growth;
    reserved += growth;
    pending.accept(block);
    watcher.update(blocks.incrementAndGet(), bytes.addAndGet(block.size()));
    if (pending.unsaved() >= PART_BYTES) {
      RequestBudget.pause();
      if (space.isDiskFull()) {
        throw new QueueFullException("the disk is full");
      }
      parts.save(this);
    }
  }
}
