package dev.gangway.shared;

import static java.util.Objects.requireNonNullElse;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Where a shared store is.
 *
 * @param prefix empty, or ending in a slash
 */
public record BucketAddress(String bucket, String prefix) {
  private static final Pattern FORM =
      Pattern.compile("s3://([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(?:/([\\w./-]*))?");

  /**
   * Parses {@code s3://BUCKET} or {@code s3://BUCKET/PREFIX}, and throws {@link
   * IllegalArgumentException} for anything else.
   */
  public static BucketAddress parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches() || text.contains("..")) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not of the form s3://BUCKET or s3://BUCKET/PREFIX");
    }
    return new BucketAddress(
        parts.group(1),
        Stream.of(requireNonNullElse(parts.group(2), "").split("/", -1))
            .filter(part -> !part.isEmpty())
            .map(part -> part + "/")
            .collect(Collectors.joining()));
  }

  @Override
  public String toString() {
    return "s3://"
        + bucket
        + (prefix.isEmpty() ? "" : "/" + prefix.substring(0, prefix.length() - 1));
  }
}
