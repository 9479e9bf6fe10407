import GObject from 'gi://GObject';

/**
 * Registers a GObject class under a name that is still free. A process can use a type name only once, and in GNOME
 * Shell two extensions may each carry a copy of this library.
 */
export function registerType(
    klass: abstract new (...args: never[]) => GObject.Object, name: string, info: object = {},
): void {
    let GTypeName = `GjsWorkers${name}`;
    for (let copy = 2; GObject.type_from_name(GTypeName); copy++)
        GTypeName = `GjsWorkers${name}_${copy}`;
    GObject.registerClass({GTypeName, ...info}, klass as typeof GObject.Object);
}
