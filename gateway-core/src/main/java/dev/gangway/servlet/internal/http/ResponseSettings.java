package dev.gangway.servlet.internal.http;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import java.util.function.UnaryOperator;

/**
 * What all responses of one gateway share.
 *
 * @param maxSize the most bytes of content in one response
 * @param maxRangedFile the largest file that is served in ranges
 * @param redaction takes out of a failure's message what no client may see
 */
public record ResponseSettings(
    CommonHeaders headers,
    OutputBufferPool buffers,
    long maxSize,
    long maxRangedFile,
    boolean serverTiming,
    UnaryOperator<String> redaction) {
  public void requireSize(long size) {
    if (size > maxSize) {
      throw new GatewayException(
          Kind.REFUSED,
          "this gateway sends no response larger than " + Bytes.readableSize(maxSize));
    }
  }

  /** Refuses ranges of a file that is too large, with status 501 as Kubo does. */
  void requireRangesOf(long fileSize) {
    if (fileSize > maxRangedFile) {
      throw new GatewayException(
              Kind.REFUSED,
              "this gateway serves no ranges of files larger than "
                  + Bytes.readableSize(maxRangedFile))
          .withStatus(501);
    }
  }
}
