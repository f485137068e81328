package dev.gangway.servlet.internal.render;

import dev.gangway.backend.BlockStream;
import dev.gangway.backend.SeekableBlockStream;
import dev.gangway.backend.Selection;
import dev.gangway.car.CarFraming;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.servlet.internal.http.ByteRange;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.ResponseStream;
import dev.gangway.servlet.internal.http.Validators;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * One byte range of a CAR, as {@code curl -C -} asks for. The DAG is walked twice: first to learn
 * the CAR's length, and then to send the range. Neither walk reads a leaf that lies outside the
 * range.
 */
final class CarRange {
  /**
   * The first walk may use this share of a request's work. The second needs as much again before it
   * sends a byte.
   */
  private static final double MAX_WORK = 0.45;

  /** Ends a walk early. */
  private static final class Stop extends IOException {
    private static final long serialVersionUID = 1L;
  }

  private final SeekableBlockStream blocks;
  private final ByteBuffer header;
  private final long carLength;
  private final ByteRange range;

  /** How far into the CAR the second walk has come. */
  private long position;

  private CarRange(
      SeekableBlockStream blocks, ByteBuffer header, long carLength, Selection wanted) {
    this.blocks = blocks;
    this.header = header;
    this.carLength = carLength;
    this.range = new ByteRange(wanted.start(carLength), wanted.length(carLength));
  }

  /** Returns the range that a request asks for, or nothing if it is to get the whole CAR. */
  static Optional<CarRange> askedFor(
      Exchange exchange, Validators validators, ByteBuffer header, BlockStream stream)
      throws IOException {
    // The entity tag is weak only because other gateways may frame the CAR differently.
    String ifRange = exchange.header("If-Range");
    if (exchange.header("Range").isEmpty()
        || !(ifRange.isEmpty() || validators.matchesWeakly(ifRange))
        || !(stream instanceof SeekableBlockStream blocks)) {
      return Optional.empty();
    }
    try {
      List<Selection> ranges = exchange.ranges().ranges();
      if (ranges.size() != 1) {
        return Optional.empty();
      }
      long carLength = header.remaining() + lengthOf(blocks);
      return exchange.servesRangesOf(carLength)
          ? Optional.of(new CarRange(blocks, header, carLength, ranges.get(0)))
          : Optional.empty();
    } catch (Stop | GatewayException e) {
      // If a block is denied or is nowhere to be had, the whole CAR meets that too, and says so.
      return Optional.empty();
    }
  }

  void send(Exchange exchange, ResponseHead head) throws IOException {
    if (range.length() == 0) {
      exchange.sendUnsatisfiable(carLength);
      return;
    }
    exchange.stream(
        head.status(206)
            .header("Accept-Ranges", "bytes")
            .header("Content-Range", range.contentRange(carLength))
            .length(range.length()),
        this::writeTo);
  }

  private static long lengthOf(SeekableBlockStream blocks) throws IOException {
    AtomicLong length = new AtomicLong();
    SeekableBlockStream.Skipper counter =
        (cid, size) -> {
          if (RequestBudget.workUsed() > MAX_WORK) {
            throw new Stop();
          }
          length.addAndGet(CarFraming.sectionLength(cid, size));
          return true;
        };
    blocks.rehearse(block -> counter.skips(block.cid(), block.size()), counter);
    return length.get();
  }

  /**
   * A failure gets no invalid ending, as a whole CAR's does: the body falls short of its length,
   * and can be resumed again.
   */
  private void writeTo(ResponseStream body) throws IOException {
    try {
      write(header.duplicate(), body);
      requireMore();
      blocks.writeTo(
          block -> {
            write(CarFraming.prefix(block), body);
            write(block.data(), body);
            block.requireIntact();
            requireMore();
          },
          this::skips);
    } catch (Stop rangeIsSent) {
      // The rest of the DAG lies after the range.
    }
  }

  private boolean skips(Cid leaf, int size) {
    long end = position + CarFraming.sectionLength(leaf, size);
    if (end > range.start()) {
      return false;
    }
    position = end;
    return true;
  }

  /** Writes the part of these bytes that lies in the range. */
  private void write(ByteBuffer bytes, ResponseStream body) throws IOException {
    long from = Math.max(0, range.start() - position);
    long until = Math.min(bytes.remaining(), range.start() + range.length() - position);
    position += bytes.remaining();
    if (from < until) {
      body.write(bytes.slice(bytes.position() + (int) from, (int) (until - from)));
    }
  }

  private void requireMore() throws Stop {
    if (position >= range.start() + range.length()) {
      throw new Stop();
    }
  }
}
