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
import dev.gangway.servlet.internal.http.RequestDeadline;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.ResponseStream;
import dev.gangway.servlet.internal.http.Validators;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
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
   * The fraction of a request's allowance of work that the first walk may use. It is under half,
   * because the second walk may need as much again before it sends a byte.
   */
  private static final double MAX_WORK = 0.45;

  /** On a slow disk, the two walks must still end within the default stall timeout. */
  private static final Duration MAX_TIME = Duration.ofSeconds(10);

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
    // If-Range normally needs a strong entity tag. A weak match is safe here, because the tag is
    // weak only in that other gateways may frame the CAR differently.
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
      long carLength = header.remaining() + lengthOf(blocks, exchange.deadline());
      return exchange.servesRangesOf(carLength)
          ? Optional.of(new CarRange(blocks, header, carLength, ranges.get(0)))
          : Optional.empty();
    } catch (Stop | GatewayException e) {
      // Fall back to the whole CAR. If a block is denied or missing, that response will meet the
      // same failure and report it.
      return Optional.empty();
    }
  }

  long start() {
    return range.start();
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

  private static long lengthOf(SeekableBlockStream blocks, RequestDeadline deadline)
      throws IOException {
    Duration limit = deadline.elapsed().plus(MAX_TIME);
    AtomicLong length = new AtomicLong();
    SeekableBlockStream.Skipper counter =
        (cid, size) -> {
          if (RequestBudget.workUsed() > MAX_WORK || deadline.elapsed().compareTo(limit) > 0) {
            throw new Stop();
          }
          length.addAndGet(CarFraming.sectionLength(cid, size));
          return true;
        };
    blocks.rehearse(block -> counter.skips(block.cid(), block.size()), counter);
    return length.get();
  }

  /**
   * Writes the range. Unlike a whole CAR, a range gets no invalid ending on failure: the body is
   * visibly shorter than its declared length, and the client can resume it again.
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
