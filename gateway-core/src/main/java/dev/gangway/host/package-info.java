/**
 * The settings that say what each host name serves, and the encoding of a content root as a DNS
 * label. The routing that applies these settings belongs to the servlet.
 */
@NullMarked
package dev.gangway.host;

import org.jspecify.annotations.NullMarked;
