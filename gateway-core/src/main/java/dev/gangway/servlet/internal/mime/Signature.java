package dev.gangway.servlet.internal.mime;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** A type, and how its files start. */
record Signature(Pattern start, String type) {
  static Signature of(String start, String type) {
    return new Signature(Pattern.compile(start, Pattern.DOTALL), type);
  }

  /** Returns the type of the first signature that matches the start of {@code text}. */
  static Optional<String> find(List<Signature> signatures, String text) {
    return signatures.stream()
        .filter(signature -> signature.start().matcher(text).lookingAt())
        .map(Signature::type)
        .findFirst();
  }
}
