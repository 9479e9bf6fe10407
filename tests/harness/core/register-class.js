// Stands in for register_class in a run against the core, since fixtures call it as they load.

export function register_class() {}
