import type GObject from 'gi://GObject';

/** A worker's call passes one value or none. */
type HostFunction = (value: never) => void;

/** The name itself, if a worker can call that member of the option `host`. */
type Callable<Host, Name extends keyof Host> = Required<Host>[Name] extends HostFunction
    ? Exclude<Name, Host extends GObject.Object ? keyof GObject.Object : never>
    : never;

type Call<Func> = Func extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;

/** No object passes the test. Without it, the compiler would take a pool without a host for one that has it. */
type Calls<Host> = unknown extends Host ? never : {
    readonly [Name in keyof Host as Callable<Host, Name>]: Call<Host[Name]>;
};

/** The type of `context.host`, if the option `host` has the type `Host`. Each of its functions returns a Promise. */
export type HostCalls<Host> = Host extends object ? Calls<Host> : unknown;

/**
 * `object` for an instance of a class, which the compiler does not take for a Record. Nor does it take an interface for
 * one. The choice is made by an index, because a conditional type would stay undecided for `host: this`.
 */
type IfInstance<Host> = [never, object][Host extends Record<string, unknown> | readonly unknown[] ? 0 : 1];

/** The option `host`: a plain object that has only functions, or an instance of a class, with whatever fields. */
export type HostFunctions<Host> = Host & (Record<keyof Host, HostFunction> | IfInstance<Host>);
