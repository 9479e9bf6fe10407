/** The type of `context.host`, if the option `host` has the type `Host`. Each of its functions returns a Promise. */
export type HostCalls<Host> = unknown extends Host ? unknown : {
    readonly [Name in keyof Host]: Host[Name] extends (...args: infer Args) => infer Result
        ? (...args: Args) => Promise<Awaited<Result>>
        : never;
};

/** The option `host`. Each of its properties is a function that takes one value or none. */
export type HostFunctions<Host> = Host & Record<keyof Host, (value: never) => unknown>;
