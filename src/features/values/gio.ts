// How a Gio.File, a Gio.FileInfo and Gio's icons are copied to another process.

import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import {describe, Refusal} from '../../common/errors.js';
import {instancesOf, type Families} from '../../values/format.js';

/** For each Gio.FileAttributeType, how the names of an attribute's getter and setter end. */
const ATTRIBUTE_TYPES = [
    'invalid', 'string', 'byte_string', 'boolean', 'uint32', 'int32', 'uint64', 'int64', 'object', 'stringv',
];

/** A FileInfo's state is one flat list, with these entries for each attribute. 'string' stands for any type. */
type Attribute = [name: string, type: 'string', status: Gio.FileAttributeStatus, value: string];
const PER_ATTRIBUTE = 4;

/**
 * The other types of icon that are sent, in GLib's own serialised form. We do not try any more, because GLib logs a
 * critical for a type that it cannot serialise, and cannot read back every type that it can.
 */
const SERIALISABLE_ICONS = ['GFileIcon', 'GVfsIcon'];

function readAttribute(info: Gio.FileInfo, name: string): unknown[] {
    const type = ATTRIBUTE_TYPES[info.get_attribute_type(name)];
    try {
        // A number cannot hold every 64-bit value, so those are read as text.
        const value = info[`get_attribute_${type.endsWith('64') ? 'as_string' : type as 'string'}`](name);
        return [name, type, info.get_attribute_status(name), value];
    } catch (error) {
        throw new Refusal(`GJS cannot read its attribute ${name} (${describe(error)})`);
    }
}

function makeThemedIcon(names: string[], use_default_fallbacks: boolean): Gio.ThemedIcon {
    return new Gio.ThemedIcon({names, use_default_fallbacks});
}

/**
 * Finds the names that an icon was made with, which new GJS does not reveal. GLib adds fallbacks to those names, and
 * then at most one variant of each. So we try longer and longer starts of the list, until one makes an equal icon.
 */
function themedIconState(icon: Gio.ThemedIcon): Parameters<typeof makeThemedIcon> {
    const {names, use_default_fallbacks} = icon;
    for (let count = use_default_fallbacks ? 1 : Math.ceil(names.length / 2); count <= names.length; count++) {
        const given = names.slice(0, count);
        const copy = makeThemedIcon(given, use_default_fallbacks);
        if (copy.names.length === names.length && copy.equal(icon) && copy.to_string() === icon.to_string())
            return [given, use_default_fallbacks];
    }
    throw new Refusal('it is a Gio.ThemedIcon that cannot be made again from its names');
}

export const GIO: Families = {
    File: instancesOf<Gio.File>(Gio.File, {
        to: file => [file.get_uri()],
        from: (uri: string) => Gio.File.new_for_uri(uri),
    }),

    FileInfo: instancesOf<Gio.FileInfo>(Gio.FileInfo, {
        to: info => info.list_attributes(null)?.flatMap(name => readAttribute(info, name)) ?? [],
        from(...state: unknown[]) {
            const info = new Gio.FileInfo();
            for (let i = 0; i < state.length; i += PER_ATTRIBUTE) {
                const [name, type, status, value] = state.slice(i, i + PER_ATTRIBUTE) as Attribute;
                info[`set_attribute_${type}`](name, type.endsWith('64') ? BigInt(value) as never : value);
                if (status !== Gio.FileAttributeStatus.UNSET)
                    info.set_attribute_status(name, status);
            }
            return info;
        },
        path: (state, i) => `.get_attribute_object(${JSON.stringify(state[i - i % PER_ATTRIBUTE])})`,
    }),

    BytesIcon: instancesOf<Gio.BytesIcon>(Gio.BytesIcon, {
        to: icon => [icon.bytes],
        from: (bytes: GLib.Bytes) => Gio.BytesIcon.new(bytes),
    }),

    ThemedIcon: instancesOf<Gio.ThemedIcon>(Gio.ThemedIcon, {to: themedIconState, from: makeThemedIcon}),

    Emblem: instancesOf<Gio.Emblem>(Gio.Emblem, {
        to: emblem => [emblem.get_icon(), emblem.get_origin()],
        from: (icon: Gio.Icon, origin: Gio.EmblemOrigin) => Gio.Emblem.new_with_origin(icon, origin),
        path: () => '.get_icon()',
    }),

    // GLib adds an emblem in front of those with the same hash, so its own serialisation can change their order.
    EmblemedIcon: instancesOf<Gio.EmblemedIcon>(Gio.EmblemedIcon, {
        to: icon => [icon.get_icon(), ...icon.get_emblems()],
        from(base: Gio.Icon, ...emblems: Gio.Emblem[]) {
            const icon = Gio.EmblemedIcon.new(base, null);
            emblems.reverse().forEach(emblem => icon.add_emblem(emblem));
            return icon;
        },
        path: (_state, i) => i === 0 ? '.get_icon()' : `.get_emblems()[${i - 1}]`,
    }),

    Icon: instancesOf<Gio.Icon>(Gio.Icon, {
        to(icon) {
            const {$gtype} = icon.constructor as typeof Gio.ThemedIcon;
            const variant = SERIALISABLE_ICONS.includes($gtype.name) ? icon.serialize() : null;
            if (!variant || !icon.equal(Gio.Icon.deserialize(variant)))
                throw new Refusal(`it is a ${icon.constructor.name} that cannot be serialised exactly`);
            return [variant];
        },
        from: (variant: GLib.Variant) => Gio.Icon.deserialize(variant) as Gio.Icon,
    }),
};
