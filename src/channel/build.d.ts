/**
 * A hash of the sources. A host and a worker understand each other only if theirs are equal. The build writes the
 * module.
 */
export const BUILD: string;
