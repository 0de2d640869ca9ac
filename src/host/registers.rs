//! The processor's floating-point control and status registers.
//!
//! Every C call passes through here, so a register is written only if it has to change. That is
//! much cheaper than `fegetenv` and `fesetenv`, which always move the whole state. Each version of
//! [`Environment`] has the same three methods:
//!
//! - `read` gives the calling thread's modes and exception flags.
//! - `with_default_modes` keeps the flags, but has no traps, rounds to nearest and does not flush.
//! - `replace` puts an environment in force in place of `current`, which was just read.

pub(super) use processor::Environment;

#[cfg(target_arch = "x86_64")]
mod processor {
    use std::arch::asm;

    const DEFAULT_MXCSR: u32 = 0x1f80;
    const MXCSR_FLAGS: u32 = 0x3f;
    const DEFAULT_X87_CONTROL: u16 = 0x37f;
    /// The exception flags of the status word, with the stack fault and the summary bit.
    const X87_FLAGS: u16 = 0xff;

    /// The SSE unit does the library's arithmetic. The x87 unit counts too, because the C
    /// library's mathematical functions may compute or raise exceptions there.
    #[derive(Clone, Copy)]
    pub struct Environment {
        mxcsr: u32,
        x87_control: u16,
        x87_flags: u16,
    }

    impl Environment {
        pub fn read() -> Self {
            let (mut mxcsr, mut x87_control) = (0_u32, 0_u16);
            let x87_status: u16;
            // SAFETY: the instructions write only to these three variables, and cannot trap.
            unsafe {
                asm!(
                    "stmxcsr [{}]",
                    "fnstcw [{}]",
                    "fnstsw ax",
                    in(reg) &raw mut mxcsr,
                    in(reg) &raw mut x87_control,
                    out("ax") x87_status,
                    options(nostack, preserves_flags),
                );
            }
            Self { mxcsr, x87_control, x87_flags: x87_status & X87_FLAGS }
        }

        pub fn with_default_modes(self) -> Self {
            let mxcsr = DEFAULT_MXCSR | (self.mxcsr & MXCSR_FLAGS);
            Self { mxcsr, x87_control: DEFAULT_X87_CONTROL, ..self }
        }

        pub fn replace(self, current: Self) {
            if self.mxcsr != current.mxcsr {
                // SAFETY: no reserved bit is set. The caller does no arithmetic in other modes
                // than the default.
                unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.mxcsr, options(nostack)) };
            }
            if (self.x87_control, self.x87_flags) != (current.x87_control, current.x87_flags) {
                // Only a whole environment can set the flags. Storing it first also masks every
                // exception, so one that the host has left pending cannot trap here.
                let mut words = [0_u16; 14];
                // SAFETY: the array has the 28 bytes of an x87 environment.
                unsafe { asm!("fnstenv [{}]", in(reg) &raw mut words, options(nostack)) };
                words[0] = self.x87_control;
                words[2] = (words[2] & !X87_FLAGS) | self.x87_flags;
                // SAFETY: this is the environment just stored, with other modes and flags.
                unsafe { asm!("fldenv [{}]", in(reg) &raw const words, options(nostack)) };
            }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    use std::arch::asm;

    /// The modes are in FPCR, whose default is 0, and the flags are in FPSR.
    #[derive(Clone, Copy)]
    pub struct Environment {
        fpcr: u64,
        fpsr: u64,
    }

    impl Environment {
        pub fn read() -> Self {
            let (fpcr, fpsr);
            // SAFETY: reading these registers has no effect.
            unsafe {
                asm!(
                    "mrs {}, fpcr",
                    "mrs {}, fpsr",
                    out(reg) fpcr,
                    out(reg) fpsr,
                    options(nostack, preserves_flags),
                );
            }
            Self { fpcr, fpsr }
        }

        pub fn with_default_modes(self) -> Self {
            Self { fpcr: 0, ..self }
        }

        pub fn replace(self, current: Self) {
            if self.fpcr != current.fpcr {
                // SAFETY: no reserved bit is set. The caller does no arithmetic in other modes
                // than the default.
                unsafe { asm!("msr fpcr, {}", in(reg) self.fpcr, options(nostack)) };
            }
            if self.fpsr != current.fpsr {
                // SAFETY: the value was read from this register.
                unsafe { asm!("msr fpsr, {}", in(reg) self.fpsr, options(nostack)) };
            }
        }
    }
}

/// On other processors the host must make its calls in the default environment.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod processor {
    #[derive(Clone, Copy)]
    pub struct Environment;

    impl Environment {
        pub fn read() -> Self {
            Self
        }

        pub fn with_default_modes(self) -> Self {
            self
        }

        pub fn replace(self, _current: Self) {}
    }
}
