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
  /** Room for the header, which is kept, and for what the reader takes ahead. */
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
      // An honest gateway that meets a missing block spoils its CAR on purpose, so a malformed one
      // is only a failure.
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

  /** A CAR may have padding, so one that never gives a block could go on for ever. */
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
