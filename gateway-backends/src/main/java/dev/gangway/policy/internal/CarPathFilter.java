package dev.gangway.policy.internal;

import dev.gangway.backend.BlockStream;
import dev.gangway.backend.SeekableBlockStream;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.ipld.Codec;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Follows a depth-first stream of blocks through folders, documents and identity CIDs, and judges
 * each block's path before it passes.
 */
final class CarPathFilter implements BlockSink {
  private static final int LINK_WORK = 300;

  /**
   * One block on the way down. {@code bytes} is what this level and those above it take on the
   * heap.
   */
  private record Level(Place place, NamedLinks links, long bytes) {}

  /** Judges an entry of the CAR, and throws if it is denied. */
  interface Judge {
    void require(Place entry);
  }

  private final Judge judge;
  private final Cid top;
  private final Place topPlace;
  private final BlockSink sink;
  private final Deque<Level> levels = new ArrayDeque<>();
  private final RequestBudget.Hold memory = RequestBudget.newHold();

  private boolean pastProof;

  /**
   * The stream starts with the blocks that prove the path to {@code top}, which the caller has
   * already judged. {@code topPlace} is the place of {@code top}.
   */
  CarPathFilter(Judge judge, Cid top, Place topPlace, BlockSink sink) {
    this.judge = judge;
    this.top = top;
    this.topPlace = topPlace;
    this.sink = sink;
  }

  @Override
  public void accept(Block block) throws IOException {
    Place place = placeOf(block.cid());
    sink.accept(block);
    if (place != null) {
      enter(place, block);
    }
  }

  /**
   * Wraps a stream so that each walk of it passes through a new filter. Leaves that the walk skips
   * are judged too. {@code passed} runs when a walk has reached its end with nothing denied.
   */
  static BlockStream around(
      BlockStream blocks, Function<BlockSink, CarPathFilter> filters, Runnable passed) {
    if (!(blocks instanceof SeekableBlockStream seekable)) {
      return sink -> {
        blocks.writeTo(filters.apply(sink));
        passed.run();
      };
    }
    return new SeekableBlockStream() {
      @Override
      public void writeTo(BlockSink sink) throws IOException {
        seekable.writeTo(filters.apply(sink));
        passed.run();
      }

      @Override
      public void writeTo(BlockSink sink, Skipper skipper) throws IOException {
        CarPathFilter filter = filters.apply(sink);
        seekable.writeTo(filter, filter.judging(skipper));
      }

      @Override
      public void rehearse(BlockSink sink, Skipper skipper) throws IOException {
        CarPathFilter filter = filters.apply(sink);
        seekable.rehearse(filter, filter.judging(skipper));
      }
    };
  }

  private SeekableBlockStream.Skipper judging(SeekableBlockStream.Skipper skipper) {
    return (leaf, size) -> {
      boolean skipped = skipper.skips(leaf, size);
      if (skipped) {
        var unused = placeOf(leaf);
      }
      return skipped;
    };
  }

  /**
   * Moves on to the stream's next block, and throws if its path is denied. Returns null for a block
   * of the proof.
   */
  private @Nullable Place placeOf(Cid cid) {
    Place place = pastProof ? advanceTo(cid) : firstPlace(cid);
    if (place == null && pastProof) {
      throw new GatewayException(
          Kind.INTERNAL, "block " + cid + " is out of order, so its path cannot be judged");
    }
    pastProof = place != null;
    return place;
  }

  /**
   * Returns the place of the first block after the path's proof, or null while still within the
   * proof. An identity CID has no block in the stream, so if {@code top} is one, the first block is
   * one that it links to.
   */
  private @Nullable Place firstPlace(Cid cid) {
    if (!top.multihash().isIdentity()) {
      return cid.equals(top) ? topPlace : null;
    }
    enter(topPlace, Block.inline(top));
    return advanceTo(cid);
  }

  /**
   * Advances to the next link to {@code cid} and judges its path, or returns null if there is none.
   * The links passed over lead to blocks that were sent earlier, or to identity CIDs, which are
   * entered here because the stream has no block for them.
   */
  private @Nullable Place advanceTo(Cid cid) {
    for (Level level = levels.peek(); level != null; level = levels.peek()) {
      NamedLinks.Link link = level.links().next();
      if (link == null) {
        levels.pop();
        continue;
      }
      RequestBudget.charge(LINK_WORK + link.name().length());
      if (link.cid().equals(cid)) {
        return judge(level.place(), link);
      }
      if (link.cid().multihash().isIdentity() && link.cid().codec() != Multicodec.RAW) {
        enter(judge(level.place(), link), Block.inline(link.cid()));
      }
    }
    return null;
  }

  private Place judge(Place parent, NamedLinks.Link link) {
    Place place = parent.below(link.name(), link.cid());
    if (!link.name().isEmpty()) {
      judge.require(place);
    }
    return place;
  }

  private void enter(Place place, Block block) {
    if (block.cid().codec() == Multicodec.RAW) {
      return;
    }
    long above =
        (levels.isEmpty() ? 0 : levels.element().bytes())
            + Place.BYTES
            + 2L * place.segment().length();
    Codec codec = Codec.of(block.cid());
    if (codec == Codec.DAG_PB) {
      PbLinks links = new PbLinks(block);
      if (!links.isEmpty()) {
        memory.resize(above + links.weight());
        levels.push(new Level(place, links, above + links.weight()));
      }
      return;
    }
    long parsing = codec.memoryToParse(block.data());
    memory.resize(above + parsing / 2);
    try (Reservation unused = Decoding.reserve(parsing)) {
      NamedLinks links = DocumentLinks.of(block, codec);
      levels.push(new Level(place, links, above + links.weight()));
      memory.resizeNow(above + links.weight());
    }
  }
}
