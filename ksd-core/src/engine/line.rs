//! The engine's unit of arithmetic: a cache line of 8 `f64` or 16 `f32`, held in as many SIMD
//! registers as the machine needs.

use crate::bootstrap::BLOCK;
use crate::stein::{AnyKernel, Evaluator};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use ksd_autodiff::Real;
use pulp::Simd;
use std::marker::PhantomData;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line([u64; 8]);

impl Line {
    pub(super) const ZERO: Self = Self([0; 8]);

    #[inline(always)]
    pub(super) fn lanes<T: Pod>(&self) -> &[T] {
        cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    pub(super) fn lanes_mut<T: Pod>(&mut self) -> &mut [T] {
        cast_slice_mut(std::slice::from_mut(self))
    }
}

/// A strip of rows against a block of columns, one line to a column.
pub(super) type Tile = [Line; BLOCK];

pub(super) const EMPTY: Tile = [Line::ZERO; BLOCK];

/// `f32` or `f64`, with its SIMD operations.
pub(super) trait Lane: Real + Pod {
    const WIDTH: usize = size_of::<Line>() / size_of::<Self>();
    type Register<S: Simd>: Pod;

    fn evaluator(kernel: &dyn AnyKernel) -> &dyn Evaluator<Self>;
    fn broadcast<S: Simd>(simd: S, value: Self) -> Self::Register<S>;
    fn plus<S: Simd>(simd: S, terms: [Self::Register<S>; 2]) -> Self::Register<S>;
    fn minus<S: Simd>(simd: S, terms: [Self::Register<S>; 2]) -> Self::Register<S>;
    fn times<S: Simd>(simd: S, terms: [Self::Register<S>; 2]) -> Self::Register<S>;
    fn fused<S: Simd>(simd: S, terms: [Self::Register<S>; 3]) -> Self::Register<S>;
}

macro_rules! lane {
    ($float:ty, $register:ident, $splat:ident, $($name:ident($($term:ident),*): $arity:literal = $op:ident),*) => {
        impl Lane for $float {
            type Register<S: Simd> = S::$register;

            fn evaluator(kernel: &dyn AnyKernel) -> &dyn Evaluator<Self> {
                kernel
            }
            #[inline(always)]
            fn broadcast<S: Simd>(simd: S, value: Self) -> S::$register {
                simd.$splat(value)
            }
            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, [$($term),*]: [S::$register; $arity]) -> S::$register {
                simd.$op($($term),*)
            })*
        }
    };
}

lane!(f32, f32s, splat_f32s, plus(a, b): 2 = add_f32s, minus(a, b): 2 = sub_f32s,
    times(a, b): 2 = mul_f32s, fused(a, b, c): 3 = mul_add_e_f32s);
lane!(f64, f64s, splat_f64s, plus(a, b): 2 = add_f64s, minus(a, b): 2 = sub_f64s,
    times(a, b): 2 = mul_f64s, fused(a, b, c): 3 = mul_add_e_f64s);

/// Lane-wise arithmetic on lines of `T` with the instructions of `S`.
#[derive(Clone, Copy)]
pub(super) struct Arithmetic<T, S>(S, PhantomData<T>);

macro_rules! lane_wise {
    ($($name:ident($($line:ident),*) = $op:ident;)*) => {$(
        #[inline(always)]
        pub(super) fn $name(self, $($line: Line),*) -> Line {
            let mut out = Line::ZERO;
            for (k, register) in out.lanes_mut().iter_mut().enumerate() {
                *register = T::$op(self.0, [$($line.lanes()[k]),*]);
            }
            out
        }
    )*};
}

impl<T: Lane, S: Simd> Arithmetic<T, S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self(simd, PhantomData)
    }

    #[inline(always)]
    pub(super) fn lines_in_registers(self) -> usize {
        S::REGISTER_COUNT * size_of::<T::Register<S>>() / size_of::<Line>()
    }

    #[inline(always)]
    pub(super) fn splat(self, value: T) -> Line {
        let mut out = Line::ZERO;
        out.lanes_mut().fill(T::broadcast(self.0, value));
        out
    }

    lane_wise! {
        add(a, b) = plus;
        sub(a, b) = minus;
        mul(a, b) = times;
        mul_add(a, b, c) = fused;
    }
}

/// Defines a function that takes an instruction set and runs its body compiled for that set, with
/// `$ops` as its [`Arithmetic`]. A closure cannot do this, as it cannot be generic over the set.
macro_rules! vectorised {
    ($(#[$doc:meta])* $vis:vis fn $name:ident<T>($ops:ident, $($argument:ident: $Type:ty),* $(,)?) $body:block) => {
        $(#[$doc])*
        $vis fn $name<'a, T: Lane>(arch: pulp::Arch, $($argument: $Type),*) {
            struct Call<'a, T> {
                $($argument: $Type,)*
                lane: std::marker::PhantomData<&'a T>,
            }

            impl<T: Lane> pulp::WithSimd for Call<'_, T> {
                type Output = ();

                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, simd: S) {
                    let Self { $($argument,)* .. } = self;
                    let $ops = $crate::engine::line::Arithmetic::<T, S>::new(simd);
                    $body
                }
            }

            arch.dispatch(Call::<T> { $($argument,)* lane: std::marker::PhantomData });
        }
    };
}

pub(super) use vectorised;
