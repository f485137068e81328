/**
 * Chooses a file's content type from its name or its first bytes, with no help from the operating
 * system, so that every machine gives the same answer.
 */
@NullMarked
package dev.gangway.servlet.internal.mime;

import org.jspecify.annotations.NullMarked;
