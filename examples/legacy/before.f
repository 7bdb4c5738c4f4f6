C     THE SHU-OSHER PROBLEM ON 400 CELLS.  THE PROGRAM READS 1600
C     REFERENCE DENSITIES FROM STANDARD INPUT AND PRINTS ITS L1 ERROR.
      PROGRAM SHUOSH
      IMPLICIT NONE
      INTEGER N, NG
      PARAMETER (N = 400, NG = 2)
      DOUBLE PRECISION U(3,1-NG:N+NG), F(3,0:N), W(3)
      DOUBLE PRECISION DX, DT, T, X, SMAX, REF, RHO, ERR
      INTEGER I, K
      DX = 10D0/N
      DO 10 I = 1-NG, N+NG
         X = -5D0 + (I - 0.5D0)*DX
         W(1) = 1D0 + 0.2D0*SIN(5D0*X)
         W(2) = 0D0
         W(3) = 1D0
         IF (X .LT. -4D0) THEN
            W(1) = 3.857143D0
            W(2) = 2.629369D0
            W(3) = 10.33333D0
         END IF
         U(1,I) = W(1)
         U(2,I) = W(1)*W(2)
         U(3,I) = W(3)/0.4D0 + 0.5D0*W(1)*W(2)**2
   10 CONTINUE
C     NO WAVE REACHES THE ENDS, SO THE GHOST CELLS KEEP THEIR VALUES.
      T = 0D0
   20 SMAX = 0D0
      DO 30 I = 1-NG, N+NG
         CALL PHYSIC(U(1,I), W, X)
         SMAX = MAX(SMAX, ABS(U(2,I)/U(1,I)) + X)
   30 CONTINUE
      DT = MIN(0.9D0*DX/SMAX, 1.8D0 - T)
      CALL MUSCL(N, U, DT/DX, F)
      DO 50 I = 1, N
         DO 40 K = 1, 3
            U(K,I) = U(K,I) - DT/DX*(F(K,I) - F(K,I-1))
   40    CONTINUE
   50 CONTINUE
      T = T + DT
      IF (T .LT. 1.8D0) GO TO 20
      ERR = 0D0
      READ (*,*)
      DO 70 I = 1, N
         REF = 0D0
         DO 60 K = 1, 4
            READ (*,*) X, RHO
            REF = REF + RHO/4D0
   60    CONTINUE
         ERR = ERR + DX*ABS(U(1,I) - REF)
   70 CONTINUE
      WRITE (*,'(A,F7.4)') 'L1 ERROR IN DENSITY', ERR
      END

C     THE FLUX F AND THE SOUND SPEED C OF A STATE.
      SUBROUTINE PHYSIC(U, F, C)
      IMPLICIT NONE
      DOUBLE PRECISION U(3), F(3), C, P
      INTENT(IN) U
      INTENT(OUT) F, C
      P = 0.4D0*(U(3) - 0.5D0*U(2)**2/U(1))
      F(1) = U(2)
      F(2) = U(2)**2/U(1) + P
      F(3) = (U(3) + P)*U(2)/U(1)
      C = SQRT(1.4D0*P/U(1))
      END

C     MUSCL-HANCOCK WITH THE MINMOD LIMITER AND THE HLL FLUX.
      SUBROUTINE MUSCL(N, U, RATIO, F)
      IMPLICIT NONE
      INTEGER N, I, K
      DOUBLE PRECISION U(3,-1:N+2), RATIO, F(3,0:N)
      INTENT(IN) N, U, RATIO
      INTENT(OUT) F
      DOUBLE PRECISION LO(3,0:N+1), HI(3,0:N+1), FL(3), FR(3)
      DOUBLE PRECISION A, B, S, CL, CR, SL, SR
      DO 30 I = 0, N+1
         DO 10 K = 1, 3
            A = U(K,I) - U(K,I-1)
            B = U(K,I+1) - U(K,I)
            S = 0D0
            IF (A*B .GT. 0D0) S = SIGN(MIN(ABS(A), ABS(B)), A)
            LO(K,I) = U(K,I) - 0.5D0*S
            HI(K,I) = U(K,I) + 0.5D0*S
   10    CONTINUE
         CALL PHYSIC(LO(1,I), FL, CL)
         CALL PHYSIC(HI(1,I), FR, CR)
         DO 20 K = 1, 3
            LO(K,I) = LO(K,I) - 0.5D0*RATIO*(FR(K) - FL(K))
            HI(K,I) = HI(K,I) - 0.5D0*RATIO*(FR(K) - FL(K))
   20    CONTINUE
   30 CONTINUE
      DO 50 I = 0, N
         CALL PHYSIC(HI(1,I), FL, CL)
         CALL PHYSIC(LO(1,I+1), FR, CR)
         A = HI(2,I)/HI(1,I)
         B = LO(2,I+1)/LO(1,I+1)
         SL = MIN(A - CL, B - CR, 0D0)
         SR = MAX(A + CL, B + CR, 0D0)
         DO 40 K = 1, 3
            F(K,I) = (SR*FL(K) - SL*FR(K) + SL*SR*(LO(K,I+1) - HI(K,I)))
     &               /(SR - SL)
   40    CONTINUE
   50 CONTINUE
      END
