package dev.gangway.servlet.internal.http;

/** At least one byte that lies within some content. */
public record ByteRange(long start, long length) {
  /** Returns the value of {@code Content-Range} for content of {@code size} bytes. */
  public String contentRange(long size) {
    return "bytes " + start + "-" + (start + length - 1) + "/" + size;
  }
}
