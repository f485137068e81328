package dev.gangway.remote;

import dev.gangway.block.Block;
import dev.gangway.car.CarException;
import dev.gangway.car.CarReader;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.web.WebResponse;
import java.io.FilterInputStream;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The blocks of a CAR response, as they arrive. */
final class CarStream implements Provider.Blocks {
  /**
   * The bytes allowed besides a block: for the CAR's header, which stays in memory, and for what
   * the reader buffers ahead.
   */
  private static final int SLACK = 32 << 10;

  private static final int MAX_ROOTS = 64;

  private final WebResponse response;
  private final int maxBlockSize;
  private @Nullable CarReader reader;
  private long sinceBlock;

  CarStream(WebResponse response, int maxBlockSize) {
    this.response = response;
    this.maxBlockSize = maxBlockSize;
  }

  @Override
  public void await() throws IOException {
    reader().awaitInput();
  }

  @Override
  public Optional<Block> next() throws IOException {
    try {
      Optional<Block> next = reader().next();
      sinceBlock = 0;
      return next;
    } catch (CarException e) {
      // An honest gateway that meets a missing block corrupts its CAR on purpose, so a malformed
      // CAR counts as a failure and not as a lie.
      throw new SourceException(
          e.isWrongData() ? Fault.LIED : e.isTooLarge() ? Fault.UNUSABLE : Fault.FAILED,
          "in its CAR, " + e.getMessage(),
          e);
    }
  }

  @Override
  public void close() {
    response.close();
  }

  private CarReader reader() throws IOException {
    if (reader == null) {
      reader = new CarReader(new Bounded(), maxBlockSize);
      if (reader.roots().size() > MAX_ROOTS) {
        throw new SourceException(
            Fault.MISBEHAVED, "its CAR has more than " + MAX_ROOTS + " roots");
      }
    }
    return reader;
  }

  /**
   * Fails once too many bytes have been read without a block. A CAR may have padding, so a server
   * could otherwise send for ever and deliver nothing.
   */
  private final class Bounded extends FilterInputStream {
    Bounded() {
      super(response.body());
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      int count = super.read(bytes, offset, length);
      sinceBlock += count;
      if (sinceBlock > (reader == null ? SLACK : (long) maxBlockSize + 2 * SLACK)) {
        throw new SourceException(Fault.MISBEHAVED, "its CAR goes on with no block in it");
      }
      return count;
    }
  }
}
