// Gio's values.

import Gio from 'gi://Gio';

import {describe} from '../common/errors.js';
import {instancesOf} from './format.js';
import type {Families} from './format.js';

/** By Gio.FileAttributeType: how the getter's and the setter's names end. */
const ATTRIBUTE_TYPES = [null, 'string', 'byte_string', 'boolean', 'uint32', 'int32', 'uint64', 'int64', 'object', 'stringv'] as const;

/** A name, a type, a status and a value. */
const PER_ATTRIBUTE = 4;

function readAttribute(info: Gio.FileInfo, name: string): unknown[] {
    const type = ATTRIBUTE_TYPES[info.get_attribute_type(name)];
    try {
        // A number cannot hold every 64-bit value.
        const value = type?.endsWith('64') ? info.get_attribute_as_string(name) : type && info[`get_attribute_${type}`](name);
        return [name, type, info.get_attribute_status(name), value];
    } catch (error) {
        throw `GJS cannot read its attribute ${name} (${describe(error)})`;
    }
}

export const GIO: Families = {
    File: instancesOf<Gio.File>(Gio.File, {to: file => [file.get_uri()], from: (uri: string) => Gio.File.new_for_uri(uri)}),

    FileInfo: instancesOf<Gio.FileInfo>(Gio.FileInfo, {
        to: info => info.list_attributes(null)!.flatMap(name => readAttribute(info, name)),
        from(...state: unknown[]) {
            const info = new Gio.FileInfo();
            for (let i = 0; i < state.length; i += PER_ATTRIBUTE) {
                const [name, type, status, value] = state.slice(i, i + PER_ATTRIBUTE) as [string, 'string', Gio.FileAttributeStatus, string];
                info[`set_attribute_${type}`](name, type.endsWith('64') ? BigInt(value) as never : value);
                if (status !== Gio.FileAttributeStatus.UNSET)
                    info.set_attribute_status(name, status);
            }
            return info;
        },
        path: (state, i) => `.get_attribute_object(${JSON.stringify(state[i - i % PER_ATTRIBUTE])})`,
    }),

    Icon: instancesOf<Gio.Icon>(Gio.Icon, {
        to(icon) {
            const variant = isSerialisable(icon) ? icon.serialize() : null;
            if (!variant || !icon.equal(Gio.Icon.deserialize(variant)))
                throw `it is a ${icon.constructor.name} that cannot be serialised exactly`;
            return [variant];
        },
        from: (variant: Parameters<typeof Gio.Icon.deserialize>[0]) => Gio.Icon.deserialize(variant)!,
    }),
};

/** GLib logs a critical if it is asked to serialise a type that cannot be, and cannot read any but these back. */
function isSerialisable(icon: object): boolean {
    if (icon instanceof Gio.EmblemedIcon)
        return [icon.get_icon(), ...icon.get_emblems()].every(isSerialisable);
    if (icon instanceof Gio.Emblem)
        return isSerialisable(icon.get_icon());
    return ['GThemedIcon', 'GFileIcon', 'GBytesIcon', 'GVfsIcon'].includes((icon.constructor as typeof Gio.ThemedIcon).$gtype.name);
}
