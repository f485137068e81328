/**
 * Text encodings and the small text formats that several layers share: UTF-8, percent-encoding,
 * URLs and their queries, HTTP dates and JSON. Nothing here knows about blocks or CIDs.
 */
@NullMarked
package dev.gangway.internal.text;

import org.jspecify.annotations.NullMarked;
