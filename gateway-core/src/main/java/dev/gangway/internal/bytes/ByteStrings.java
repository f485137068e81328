package dev.gangway.internal.bytes;

import java.nio.ByteBuffer;
import java.util.AbstractList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.IntFunction;

/**
 * Many short byte strings in one array. Stored this way, a block's links take several times less
 * memory than as separate objects. Once it is no longer added to, it is safe to share between
 * threads.
 */
public final class ByteStrings {
  private byte[] bytes = new byte[0];
  private int[] ends = new int[0];
  private int count;

  public void add(byte[] string) {
    int start = start(count);
    if (start + string.length > bytes.length) {
      bytes = Arrays.copyOf(bytes, start + string.length + start / 2);
    }
    if (count == ends.length) {
      ends = Arrays.copyOf(ends, count + 4 + count / 2);
    }
    System.arraycopy(string, 0, bytes, start, string.length);
    ends[count++] = start + string.length;
  }

  public int size() {
    return count;
  }

  public ByteBuffer get(int index) {
    return ByteBuffer.wrap(
        bytes, start(Objects.checkIndex(index, count)), ends[index] - start(index));
  }

  public int compare(int index, byte[] other) {
    return Arrays.compareUnsigned(bytes, start(index), ends[index], other, 0, other.length);
  }

  public int compare(int first, int second) {
    return Arrays.compareUnsigned(
        bytes, start(first), ends[first], bytes, start(second), ends[second]);
  }

  /** Returns how many bytes of the heap this takes. */
  public int weight() {
    return 64 + bytes.length + Integer.BYTES * ends.length;
  }

  /** Returns a view that decodes each string when it is asked for. */
  public <T> List<T> as(Function<ByteBuffer, T> decode) {
    return view(count, index -> decode.apply(get(index)));
  }

  /** Returns a list whose elements are made when they are asked for. */
  public static <T> List<T> view(int size, IntFunction<T> element) {
    return new AbstractList<>() {
      @Override
      public T get(int index) {
        return element.apply(Objects.checkIndex(index, size));
      }

      @Override
      public int size() {
        return size;
      }
    };
  }

  private int start(int index) {
    return index == 0 ? 0 : ends[index - 1];
  }
}
